format_version: 1
description: Closing at 80 km/h on a car that does 20 km/h.
duration: 25
road: {lanes: 1}
ego: {speed: 22.22, target_speed: 22.22}
cars:
  - {gap: 66.7, speed: 5.556}
