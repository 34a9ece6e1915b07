format_version: 1
description: Standing 10 m behind a standing car.
duration: 15
road: {lanes: 1}
ego: {speed: 0, target_speed: 15}
cars:
  - {gap: 10, speed: 0}
