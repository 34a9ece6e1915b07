"""Goal sampling: a drivable profile per candidate, whose end is the candidate's goal."""
