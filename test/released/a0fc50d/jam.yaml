format_version: 1
duration: 3
road: {lanes: 3}
ego: {lane: 1, speed: 5, target_speed: 15}
jam:
  max_speed: 9
  wave_period: 40
  min_time_gap: 0.8
  max_time_gap: 1.8
  lorries: 0.1
  lane_change_interval: 5
