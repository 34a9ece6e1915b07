# One perceived vehicle, in the frame of the header that carries it.

uint32 id                       # the same vehicle keeps the same id
geometry_msgs/Pose pose         # centre of the footprint
geometry_msgs/Vector3 velocity  # m/s, in the header's frame (not the vehicle's own)
float64 length                  # m
float64 width                   # m
