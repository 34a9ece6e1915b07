format_version: 1
duration: 0.3
road: {lanes: 1}
ego: {speed: 10, target_speed: 10}
stop_lines:
  - {distance: 80, cycle: [green: 20, amber: 3, red: 15], elapsed: 25}
  - {distance: 170, rule: stop, junction: 12}
cars: [{gap: 40, speed: 10}]
