"""Numba and its cache. The same source runs with it or without."""
