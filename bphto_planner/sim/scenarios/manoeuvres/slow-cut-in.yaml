format_version: 1
description: At 60 km/h, a car that does 40 km/h cuts in 30 m ahead.
duration: 25
road: {lanes: 1}
ego: {speed: 16.667, target_speed: 16.667}
cars:
  - gap: 30
    offset: 3.75
    speed: 11.111
    lane_changes:
      - {at: 0, lane: 0, sideways_speed: 2}
