format_version: 1
description: The idm scenario with the ego car's lane, and the one to its left, closed from 150 m.
duration: 20
road:
  lanes: 5
  lane_width: 3.75
  closures:
    - {start: 150, right: 1.875, left: 9.375}
ego: {lane: 3, speed: 15, target_speed: 15}
idm: {count: 18, min_speed: 7, max_speed: 22}
