format_version: 1
description: The lane closes while its neighbour is full, so wait and then merge.
duration: 45
road:
  lanes: 2
  closures:
    - {start: 60, right: 0, left: 3.75}
ego: {lane: 1, speed: 10, target_speed: 15}
cars:
  - {lane: 0, distance: 60, speed: 5}
  - {lane: 0, distance: 50, speed: 5}
  - {lane: 0, distance: 40, speed: 5}
  - {lane: 0, distance: 30, speed: 5}
  - {lane: 0, distance: 20, speed: 5}
  - {lane: 0, distance: 10, speed: 5}
  - {lane: 0, distance: 0, speed: 5}
  - {lane: 0, distance: -10, speed: 5}
  - {lane: 0, distance: -20, speed: 5}
  - {lane: 0, distance: -30, speed: 5}
  - {lane: 0, distance: -40, speed: 5}
  - {lane: 0, distance: -50, speed: 5}
  - {lane: 0, distance: -60, speed: 5}
