"""Verification, the last resort, and a plan's status. It trusts neither search nor optimiser."""
