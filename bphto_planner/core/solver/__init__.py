"""The bi-convex problem over Bezier control points, and two ADMM solvers for it."""
