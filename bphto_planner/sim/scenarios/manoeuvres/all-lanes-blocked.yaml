format_version: 1
description: A car stands in every lane.
duration: 25
road: {lanes: 3}
ego: {lane: 1, speed: 20, target_speed: 20}
cars:
  - {lane: 0, gap: 100}
  - {lane: 1, gap: 100}
  - {lane: 2, gap: 100}
