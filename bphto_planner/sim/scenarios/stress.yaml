format_version: 1
description: Cars that change lanes, seen through poor sensors from a car with late, weak brakes.
duration: 15
road: {lanes: 4, lane_width: 3.5}
ego: {lane: 1, speed: 22, target_speed: 25}
idm: {count: 16, min_speed: 10, max_speed: 30, lane_change_interval: 8}
imperfect: {lag: 0.3, brake_gain: 0.85, heading_noise: 0.02, missed: 0.1, dropout: 0.3, renamed: 0.05}
