# One perceived thing, with what it is and where it is going, in the frame of the header that
# carries it.

uint8 UNKNOWN=0     # judged by its size, so that anything small is given a person's room
uint8 CAR=1
uint8 TRUCK=2
uint8 BUS=3
uint8 TRAILER=4
uint8 MOTORBIKE=5
uint8 CYCLIST=6
uint8 PEDESTRIAN=7
uint8 ANIMAL=8
uint8 VEHICLE=9     # of any other sort, such as a model car
uint8 OBJECT=10     # lifeless, such as a cone, a barrier or debris

uint32 id                       # the same thing keeps the same id
uint8 kind
geometry_msgs/Pose pose         # centre of the footprint
geometry_msgs/Vector3 velocity  # m/s, in the header's frame (not the thing's own)
float64 length                  # m
float64 width                   # m

geometry_msgs/Point[] path      # where the centre will be; empty: the planner predicts it
float64 path_step               # s from header.stamp to the first point, and from each to the next
