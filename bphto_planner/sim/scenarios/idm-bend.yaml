format_version: 1
description: The idm scenario on a left-hand bend of 400 m radius.
duration: 35
road:
  lanes: 5
  lane_width: 3.75
  shape:
    - {length: 2000, radius: 400}
ego: {lane: 2, distance: 60, speed: 15, target_speed: 15}
idm: {count: 18, min_speed: 7, max_speed: 22}
