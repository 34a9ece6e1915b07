# The parameters of Zheng, Yang, Wang and Ma (IEEE T-ITS 26(2), 2025) for NGSIM traffic.
/**:
  ros__parameters:
    method: paper
    period: 0.08                   # [s]
    steps: 60
    max_jerk: 1.5                  # [m/s^3]
    max_lateral_jerk: 1.5          # [m/s^3] Table I's. The text's 1.0 reaches no lane in time.

    target_speed: 15.0             # [m/s]
    max_speed: 24.0                # [m/s]
    max_acceleration: 3.0          # [m/s^2]
    max_deceleration: 4.0          # [m/s^2]
    max_lateral_acceleration: 2.0  # [m/s^2]
    candidates: 5
    optimised_obstacles: 5
    prediction: constant_velocity
    barrier_start: 0.2
    barrier_end: 1.0
    barrier_margin: 0.6            # [m] ours: the paper's ellipse covers the next lane
    penalty: 5.0
    relaxation: 1.5
    max_iterations: 150
    weight_goal: 200.0
    weight_lateral: 20.0
    weight_safety: 40.0
    weight_comfort: 20.0
    weight_consistency: 20.0
    lookahead: 0.0                 # [s] the paper has none, so predictions end at the horizon
