format_version: 1
description: A slow car ahead, and a fast one closing in the passing lane.
duration: 30
road: {lanes: 2}
ego: {lane: 0, speed: 15, target_speed: 20}
view: {behind: 100}
cars:
  - {lane: 0, gap: 40, speed: 10}
  - {lane: 1, gap: -60, speed: 30}
