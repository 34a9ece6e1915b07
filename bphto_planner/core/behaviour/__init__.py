"""The search over lanes, gaps and time, and from its homotopy classes to the optimiser's goals.

It reads obstacles only as the ST boundaries of `free_space/`. Start at `goals.py`.
"""
