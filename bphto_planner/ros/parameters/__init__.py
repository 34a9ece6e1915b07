"""The nodes' parameters, and the road that they describe. Only `declaring` needs ROS."""
