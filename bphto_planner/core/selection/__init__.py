"""Which trajectory is driven: the five costs, one sort key, and what carries over from it."""
