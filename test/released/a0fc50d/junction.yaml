format_version: 1
description: A light that is red for 10 s, two signs, and cars that cross or come the other way.
duration: 16
road: {lanes: 1, lane_width: 3.5}
ego: {speed: 10, target_speed: 10}
stop_lines:
  - {distance: 60, junction: 12, cycle: [green: 20, amber: 3, red: 12], elapsed: 25}
  - {distance: 170, rule: stop}
  - {distance: 260, rule: give_way}
cars:
  - {direction: along, gap: 100, speed: 10, reacts: true}
  - {direction: oncoming, distance: 75, lane: 0, offset: 3.75, speed: 10}
  - {direction: from_left, distance: 64, offset: 60, speed: 10, appears: 1}
  - {direction: from_right, distance: 68, offset: -60, speed: 10}
