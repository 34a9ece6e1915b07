"""From measurements to tracks."""
