"""HOW to get there: the paper's sections III and V, and Algorithm 2."""
