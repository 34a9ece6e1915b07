format_version: 1
description: A model car laps a closed track, behind a slower one.
duration: 15
road: {centerline: track.csv, lane_width: 0.65}
cars: [{gap: 5, speed: 1.2, length: 0.58, width: 0.31}]
