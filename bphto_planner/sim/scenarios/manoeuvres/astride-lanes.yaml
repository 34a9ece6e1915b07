format_version: 1
description: Starting on the line between two lanes.
duration: 12
road: {lanes: 2}
ego: {lane: 0, offset: 1.875, speed: 15, target_speed: 15}
