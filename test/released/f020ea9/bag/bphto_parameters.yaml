"/**":
  "ros__parameters":
    "length": 4.6
    "period": 0.1
    "road.lane_centers": [-1.875, 1.875]
    "road.lane_widths": [3.75, 3.75]
    "steps": 50
    "target_speed": 15.0
    "width": 1.85
