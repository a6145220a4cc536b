railglide_scenario: 1
title: Told of slippery rails where it starts and through the platform, it stops on the mark
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 1500}
  speed_limits:
    - {from_m: 0, speed_kmh: 80}
train: trains/plain.yaml
timetable:
  calls:
    - {stop: A}
    - {stop: B, run_time_s: 125}
sensors:
  position_noise_m: 0.03
  speed_noise_ms: 0.03
  seed: 1
  balises_before_stops_m: [200, 60, 8]
low_adhesion:
  - {from_m: 0, to_m: 150, coefficient: 0.07, announced: true}
  - {from_m: 1100, to_m: 1650, coefficient: 0.07, announced: true}
