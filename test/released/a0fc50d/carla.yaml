# For CARLA's ROS bridge. The car is the Tesla Model 3 that carla_spawn_objects spawns.
/**:
  ros__parameters:
    length: 4.8                  # [m]
    width: 2.17                  # [m] with its mirrors, as in CARLA's bounding box
    max_curvature: 0.25          # [1/m]

    # The bridge's Ackermann control works the pedals through a slow loop.
    actuator_delay: 0.3          # [s]
    emergency_deceleration: 6.0  # [m/s^2]

    node:
      interface: carla
      centre_offset: 0.0         # [m] odometry is the actor's own pose, as the objects' are
      wheelbase: 3.0             # [m]

    road:
      source: town               # its lanes, along the waypoints
      lane_centers: [0.0]        # [m] only while there is no usable map of the town
      lane_widths: [3.5]         # [m]

    follower:
      stamped: false
      signed_acceleration: true
      lag: 0.3                   # [s]
