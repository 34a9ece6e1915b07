# Limits that suit a town. The defaults are a motorway's, and pull away and turn too gently there.
/**:
  ros__parameters:
    target_speed: 13.9             # [m/s] 50 km/h
    max_curvature: 0.25            # [1/m] a turning circle of 8 m, at the car's centre
    max_jerk: 2.5                  # [m/s^3]
    max_lateral_acceleration: 3.0  # [m/s^2]
    max_lateral_jerk: 2.5          # [m/s^3]
    time_gap: 1.0                  # [s]
    standstill_gap: 2.0            # [m]
    occlusion: true                # slow where a van or a building may hide someone
