format_version: 1
description: Ten parked cars in every 180 m, in random lanes.
duration: 30
road: {lanes: 5, lane_width: 3.75}
ego: {lane: 2, speed: 15, target_speed: 15}
parked: {count: 10, per: 180}
