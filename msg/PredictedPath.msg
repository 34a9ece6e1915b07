# One future of a perceived thing.

float64 probability             # a thing's probabilities are divided by their sum
geometry_msgs/Point[] path      # where the centre will be
float64 path_step               # s from header.stamp to the first point, and from each to the next
