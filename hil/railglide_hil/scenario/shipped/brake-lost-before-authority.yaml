railglide_scenario: 1
title: A known brake loses a quarter of its force, and the train keeps its authority and says so
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 1000}
    - {name: C, position_m: 3000}
  speed_limits:
    - {from_m: 0, speed_kmh: 80}
train: trains/plain.yaml
supplement_pct: 3
events:
  - {at_m: 1100, authority_m: 2200}
  - {at_m: 1500, lost: {brakes_pct: 25}}
  - {at_s: 230, authority_m: clear}
must:
  arrival_error_s: any
  during:
    - {from_m: 2190, to_m: 2200, stands: true, status: degraded, reason: the brake is weak}
    - {from_m: 2990, status: degraded, reason: the brake is weak}
