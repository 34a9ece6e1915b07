format_version: 1
description: Starting with half the car past the road's edge.
duration: 12
road: {lanes: 2}
ego: {lane: 0, offset: -1.875, speed: 15, target_speed: 15}
