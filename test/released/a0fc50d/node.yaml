/**:
  ros__parameters:
    node:
      interface: predicted
      require_obstacles: false
      behaviour_stops: false
      first_speed_limit: 0.0
    road:
      lane_centers: [0.0]
      centerline: [0.0, 0.0, 100.0, 0.0, 200.0, 0.0]
      lane_edges: [0.0, -2.0, 0.0, 2.0, 200.0, -1.5, 0.0, 1.5]
      speed_limits: [0.0, 14.0, 100.0, 8.0]
      stop_lines: "[{distance: 80, rule: give_way, light: north}]"
