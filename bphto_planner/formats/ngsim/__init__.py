"""NGSIM freeway recordings as scenarios: the ego car takes the place of a recorded vehicle."""

from bphto_planner.formats.ngsim.scenarios import read_ngsim, read_ngsim_drives

__all__ = ["read_ngsim", "read_ngsim_drives"]
