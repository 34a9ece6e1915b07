format_version: 1
description: The car ahead stops, leaves, stops and leaves again.
duration: 65
road: {lanes: 1}
ego: {speed: 10, target_speed: 15}
cars:
  - gap: 20
    speed: 10
    speed_changes:
      - {at: 2, speed: 0, rate: 2}
      - {at: 14, speed: 10, rate: 1.5}
      - {at: 25, speed: 0, rate: 2}
      - {at: 37, speed: 10, rate: 1.5}
