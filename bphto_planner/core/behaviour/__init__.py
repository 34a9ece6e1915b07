"""WHERE to go: the paper's section IV and Algorithm 1, and our lanes, gaps and look-ahead."""
