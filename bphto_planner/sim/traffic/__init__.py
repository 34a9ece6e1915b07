"""The other cars: scripted, random or recorded."""
