format_version: 1
description: At 60 km/h, the car ahead swerves out 50 m before a standing car that it hid.
duration: 25
road: {lanes: 1}
ego: {speed: 16.667, target_speed: 16.667}
cars:
  - {gap: 121.3, speed: 0, seen_from: 3}  # Once the lead has moved aside by its own width.
  - gap: 33.333
    speed: 16.667
    lane_changes:
      - {at: 2, lane: 0, offset: 3.75, sideways_speed: 2}
