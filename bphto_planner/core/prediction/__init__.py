"""Where the other road users are, and where they will be."""
