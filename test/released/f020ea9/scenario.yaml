format_version: 1
description: Cars on the shoulders and cars that change lane, seen through poor sensors.
duration: 10
road: {lanes: 3}
ego: {lane: 1, speed: 15, target_speed: 15}
chicanes: {first: 60, min_spacing: 40, max_spacing: 70, min_reach: 0.3, max_reach: 0.6}
idm: {count: 5, min_speed: 12, max_speed: 18, lane_change_interval: 8}
imperfect: {dropout: 0.3, renamed: 0.05, heading_noise: 0.02, brake_gain: 0.85}
