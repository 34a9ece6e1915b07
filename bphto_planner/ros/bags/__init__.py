"""Recording a drive, and planning over a recording. Neither needs ROS."""
