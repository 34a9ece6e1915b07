"""What the planner sees and decides, described once, for RViz and for a browser."""
