# For a 1:10 car, with the sizes and stock limits of F1TENTH's. Give it a road.track.
# On a real car, start it with f1tenth.launch.py, which keeps the deadman switch in the loop.
/**:
  ros__parameters:
    length: 0.58                   # [m]
    width: 0.31                    # [m]
    max_curvature: 0.8             # [1/m] 0.26 rad of lock on a 0.33 m wheelbase

    target_speed: 3.0              # [m/s]
    max_speed: 5.0                 # [m/s] the motor controller clips at 5.04
    max_lateral_acceleration: 3.0  # [m/s^2]
    max_jerk: 6.0                  # [m/s^3] it has no passengers
    max_lateral_jerk: 10.0         # [m/s^3]
    emergency_deceleration: 6.0    # [m/s^2]
    emergency_jerk: 50.0           # [m/s^3]

    # A full-size car's, in proportion: lengths by 1/8, and times by the root of that.
    standstill_gap: 0.4            # [m]
    side_margin: 0.06              # [m]
    barrier_margin: 0.2            # [m]
    max_position_error: 0.1        # [m]
    max_speed_error: 0.4           # [m/s]
    time_gap: 0.5                  # [s]
    period: 0.05                   # [s]
    steps: 40
    lookahead: 3.5                 # [s]
    obstacle_memory: 1.5           # [s]

    node:
      wheelbase: 0.33              # [m]
      input_timeout: 0.25          # [s]

    road:
      lane_centers: [-0.65, 0.0, 0.65]  # [m]
      lane_widths: [0.65]               # [m]

    follower:
      lag: 0.08                    # [s]
      max_steering: 0.26           # [rad] the servo clips at 0.31 to the left and 0.26 to the right
