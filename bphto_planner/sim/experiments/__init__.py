"""Sweeps over many drives, and the paper's experiments."""
