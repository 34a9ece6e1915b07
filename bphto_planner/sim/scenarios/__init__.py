"""Scenario files: their reader, and the built-in ones."""
