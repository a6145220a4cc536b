# Nothing warns of the patch, so no ATO can promise this stop. The run reports the error.
railglide_scenario: 1
title: A slippery patch first appears in the braking zone, and it still comes to a stand
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 1400}
  speed_limits:
    - {from_m: 0, speed_kmh: 80}
train: trains/plain.yaml
supplement_pct: 12
sensors: {rate_hz: 5, balises_before_stops_m: [200, 60, 8], balise_error_m: 0.05}
low_adhesion:
  - {from_m: 1300, to_m: 1600, coefficient: 0.06}
must:
  stop_error_m: any
  arrival_error_s: any
  jerk_ms3: any
