# The plan of one cycle. The first point is the state that it starts from, at header.stamp.

uint8 OK=0          # verified against every obstacle, the road and the car's limits
uint8 RECOVERING=1  # restoring a safety margin
uint8 EMERGENCY=2   # braking or steering at the emergency limits
uint8 STOPPING=3    # a controlled stop, as when an input has gone silent

std_msgs/Header header
TrajectoryPoint[] points
uint8 status
string reason      # why the status is what it is, in words
int32 target_lane  # index into the road's lane centres
