"""What goes in and comes out, what the stages share, and the checks on it."""
