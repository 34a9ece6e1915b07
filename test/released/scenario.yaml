format_version: 1
description: A van cuts in on a bend, just before the right lane closes.
duration: 25
road:
  lanes: 3
  shape:
    - {length: 100}
    - {length: 700, radius: 500}
  closures:
    - {start: 300, end: 400, right: -5.625, left: -1.875}
ego: {lane: 1, distance: 60, speed: 20, target_speed: 22}
cars:
  - lane: 0
    gap: 35
    speed: 17
    length: 6
    lane_changes:
      - {at: 2, lane: 1, duration: 3}
    speed_changes:
      - {at: 6, speed: 12, rate: 3}
idm: {count: 6, min_speed: 15, max_speed: 25}
