format_version: 1
description: The idm scenario with faster traffic and a target of 24 m/s.
duration: 35
road: {lanes: 5, lane_width: 3.75}
ego: {lane: 2, speed: 15, target_speed: 24}
idm: {count: 18, min_speed: 7, max_speed: 28.5}
