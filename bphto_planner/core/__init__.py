"""The planner: arrays in, arrays out. `planner.py` runs one cycle from top to bottom."""
