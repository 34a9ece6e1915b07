format_version: 1
description: A slow truck, 18 m long, to get past.
duration: 25
road: {lanes: 2}
ego: {lane: 0, speed: 20, target_speed: 20}
cars:
  - {gap: 60, speed: 12, length: 18, width: 2.55}
