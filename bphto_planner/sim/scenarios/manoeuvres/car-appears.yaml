format_version: 1
description: A slower car appears from nowhere, 50 m ahead.
duration: 30
road: {lanes: 1}
ego: {speed: 20, target_speed: 20}
cars:
  - {appears: 2, gap: 50, speed: 15}
