format_version: 1
duration: 0.5
road: {lanes: 2}
ego: {lane: 0, speed: 15, target_speed: 15}
cars: [{gap: 30, speed: 10}]
