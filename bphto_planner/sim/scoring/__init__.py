"""What `metrics` and the sweeps measure with."""
