# For Autoware. The car is its sample vehicle, unless Autoware hands the node another's sizes.
/**:
  ros__parameters:
    length: 4.89                 # [m] front_overhang + wheel_base + rear_overhang
    rear_axle_share: 0.275       # node.centre_offset / length
    width: 1.9                   # [m] left_overhang + wheel_tread + right_overhang
    max_curvature: 0.279         # [1/m] of the centre's path, at max_steer_angle

    # The validator allows 3 * acceleration * lateral acceleration up to 7.
    max_acceleration: 1.5          # [m/s^2]
    max_lateral_acceleration: 1.5  # [m/s^2]

    # Plan nothing that the trajectory follower and the vehicle gate will not pass.
    max_speed: 25.0              # [m/s]
    emergency_deceleration: 5.0  # [m/s^2]
    emergency_jerk: 5.0          # [m/s^3]

    signal_time: 3.0             # [s]

    node:
      interface: autoware
      centre_offset: 1.345       # [m] length / 2 - rear_overhang
      wheelbase: 2.79            # [m]
      braking_limits: [20.0, 5.0, 30.0, 4.0]  # the gate's: 5 up to 20 m/s, and 4 from 30 m/s

    road:
      source: lanelet2           # needs road.map
