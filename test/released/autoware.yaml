# For Autoware. The car is its sample vehicle: put in the sizes from your vehicle_info.param.yaml.
/**:
  ros__parameters:
    length: 4.89                 # [m] front_overhang + wheel_base + rear_overhang
    width: 1.9                   # [m] left_overhang + wheel_tread + right_overhang

    # The validator allows 3 * acceleration * lateral acceleration up to 7.
    max_acceleration: 1.5          # [m/s^2]
    max_lateral_acceleration: 1.5  # [m/s^2]

    # Plan no braking that the trajectory follower will not do.
    emergency_deceleration: 5.0  # [m/s^2]
    emergency_jerk: 5.0          # [m/s^3]

    node:
      interface: autoware
      centre_offset: 1.345       # [m] length / 2 - rear_overhang
      wheelbase: 2.79            # [m]

    road:
      source: lanelet2           # needs road.map, road.start and road.goal
