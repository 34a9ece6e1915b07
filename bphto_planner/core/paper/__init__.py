"""The published method, where it differs from the default one. Start at `method.py`."""
