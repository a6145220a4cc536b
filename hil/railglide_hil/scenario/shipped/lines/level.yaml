railglide: 1
line:
  name: Level
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 3000}
  speed_limits:
    - {from_m: 0, speed_kmh: 80}
