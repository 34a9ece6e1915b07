"/**":
  "ros__parameters":
    "length": 4.6
    "period": 0.1
    "road.lane_centers": [0.0]
    "road.lane_widths": [3.75]
    "steps": 50
    "target_speed": 10.0
    "width": 1.85
