"""WHICH candidate to drive: the five costs of section V-C, and the memory of the last choice."""
