format_version: 1
description: Cruising through 18 cars that each want their own speed.
duration: 35
road: {lanes: 5, lane_width: 3.75}
ego: {lane: 2, speed: 15, target_speed: 15}
idm: {count: 18, min_speed: 7, max_speed: 22}
