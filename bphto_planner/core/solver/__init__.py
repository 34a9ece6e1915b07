"""The bi-convex problem over Bezier control points, and two ADMM solvers for it."""

from bphto_planner.core.solver import admm_numba
from bphto_planner.core.solver.admm_numpy import solve

__all__ = ["admm_numba", "solve"]
