"""Writing messages, for the nodes and for bags. `conversion` reads them."""
