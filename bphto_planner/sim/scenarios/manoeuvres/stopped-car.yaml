format_version: 1
description: A car stands 120 m ahead, on the only lane.
duration: 25
road: {lanes: 1}
ego: {speed: 25, target_speed: 25}
cars:
  - {gap: 120, speed: 0}
