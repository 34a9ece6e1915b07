"""Tables, plots and animations."""
