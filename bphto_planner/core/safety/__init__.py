"""MAY we: verification, the last-resort stop, and the status of a plan."""
