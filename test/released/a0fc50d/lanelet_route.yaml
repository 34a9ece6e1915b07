format_version: 1
duration: 3
road: {map: ../f020ea9/map.osm, start: [5.25, 10], goal: [8.75, 150]}
