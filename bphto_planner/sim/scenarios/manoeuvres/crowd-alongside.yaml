format_version: 1
description: A car stands ahead, while 14 nearer cars drive alongside.
duration: 25
road: {lanes: 5}
ego: {lane: 2, speed: 15, target_speed: 15}
cars:
  - {lane: 2, gap: 70, speed: 0}
  - {lane: 1, distance: -18, speed: 15}
  - {lane: 1, distance: -6, speed: 15}
  - {lane: 1, distance: 6, speed: 15}
  - {lane: 1, distance: 18, speed: 15}
  - {lane: 3, distance: -18, speed: 15}
  - {lane: 3, distance: -6, speed: 15}
  - {lane: 3, distance: 6, speed: 15}
  - {lane: 3, distance: 18, speed: 15}
  - {lane: 0, distance: -12, speed: 15}
  - {lane: 0, distance: 0, speed: 15}
  - {lane: 0, distance: 12, speed: 15}
  - {lane: 4, distance: -12, speed: 15}
  - {lane: 4, distance: 0, speed: 15}
  - {lane: 4, distance: 12, speed: 15}
