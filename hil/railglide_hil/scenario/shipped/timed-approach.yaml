railglide_scenario: 1
title: It times its approach to an authority that clears, and keeps one that does not
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 2000}
  speed_limits:
    - {from_m: 0, speed_kmh: 80}
train: trains/plain.yaml
supplement_pct: 10
events:
  - {at_s: 0, authority_m: 1000, clears_in_s: 100}
  - {at_s: 100, authority_m: 1600, clears_in_s: 50}
  - {at_s: 200, authority_m: clear}
must:
  arrival_error_s: any
  during:
    - {from_m: 100, to_m: 1400, least_speed_kmh: 10}
    - {from_m: 1590, to_m: 1600, stands: true}
