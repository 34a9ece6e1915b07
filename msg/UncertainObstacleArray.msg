# Everything perceived at header.stamp. An empty array says that the road is clear.

std_msgs/Header header
UncertainObstacle[] obstacles
