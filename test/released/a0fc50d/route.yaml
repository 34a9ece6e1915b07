format_version: 1
duration: 3
road:
  map: map.xodr
  start: [20.0, -1.75]
  goal: [116.75, 80.0]
  closures: [{start: 150, right: -2, left: 2}]
stop_lines: [{light: "7", rule: red}]
