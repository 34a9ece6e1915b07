format_version: 1
description: The car ahead brakes to a stop.
duration: 30
road: {lanes: 1}
ego: {speed: 20, target_speed: 20}
cars:
  - gap: 35
    speed: 20
    speed_changes:
      - {at: 0, speed: 0, rate: 3}
