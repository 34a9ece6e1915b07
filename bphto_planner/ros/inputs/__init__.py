"""What the nodes share in reading their topics."""
