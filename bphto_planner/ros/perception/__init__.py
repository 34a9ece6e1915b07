"""From a stack's list of objects to obstacles that the planner can use. Needs no ROS."""
