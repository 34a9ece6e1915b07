format_version: 1
description: >-
  A two-way street. The car waits behind a parked van for two oncoming cars, borrows their lane to
  pass it, and then passes two parked cars and a crossing.
duration: 60
road:
  lane_centers: [0.0, 3.3]
  lane_width: 3.3
  oncoming_lanes: [1]
ego: {lane: 0, speed: 9, target_speed: 9}
view: {behind: 50, ahead: 200}
stop_lines:
  - {distance: 260, rule: crossing, junction: 5}
cars:
  - {distance: 70, offset: -0.6, length: 6.0, width: 2.1}
  - {distance: 120, lane: 1, speed: 9, direction: oncoming}
  - {distance: 165, lane: 1, speed: 9, direction: oncoming}
  - {distance: 170, offset: -0.8}
  - {distance: 177, offset: -0.8}
