format_version: 1
description: The ego car merges left; an unseen car takes the same gap, and later brakes hard.
duration: 19.2
period: 0.08
road:
  lanes: 3
  lane_width: 3.75
  closures:  # The outer lanes end, so both cars must merge and neither can pass the other.
    - {start: 110, right: -5.625, left: -1.875}
    - {start: 110, right: 1.875, left: 5.625}
ego: {lane: 0, speed: 15, target_speed: 15, preferred_lane: 1}
cars:
  - {lane: 1, gap: 45, speed: 16}  # The car that the ego car means to follow.
  - lane: 2
    gap: 9
    speed: 15
    seen_from: 1.2
    lane_changes:
      - {at: 0, lane: 1, duration: 3}
    speed_changes:
      - {at: 1.4, speed: 12.5, rate: 2.8}
      - {at: 3.5, speed: 15, rate: 1}
      - {at: 11, speed: 10, rate: 5}
      - {at: 12.4, speed: 15, rate: 2}
