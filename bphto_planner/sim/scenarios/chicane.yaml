format_version: 1
description: One lane, with cars on both shoulders that reach up to 0.25 m into a centred car's path.
duration: 30
road: {lanes: 1, lane_width: 3.75}
ego: {speed: 15, target_speed: 15}
chicanes: {min_spacing: 40, max_spacing: 70, min_reach: 0.8, max_reach: 1.2}
