# The state that the car should be in at one moment of a trajectory.

builtin_interfaces/Duration time_from_start
geometry_msgs/Pose pose  # centre of the footprint
float64 speed            # m/s
float64 acceleration     # m/s^2, along the path
float64 yaw_rate         # rad/s
float64 curvature        # 1/m, positive to the left
