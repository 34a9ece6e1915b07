format_version: 1
description: Stop-and-go traffic in four full lanes, with short gaps and cars that push in.
duration: 40
road: {lanes: 4, lane_width: 3.66}
ego: {lane: 1, speed: 5, target_speed: 15}
jam: {max_speed: 10, wave_period: 45, lane_change_interval: 4}
