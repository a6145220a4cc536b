railglide_scenario: 1
title: A train whose brakes act apart, although its data do not say so, starts on 35 ‰
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 600}
    - {name: C, position_m: 1200}
  speed_limits:
    - {from_m: 0, speed_kmh: 60}
  gradients:
    - {from_m: 0, gradient_permil: 35}
    - {from_m: 400, gradient_permil: 25}
train: trains/plain.yaml
supplement_pct: 20
actual: {friction_dead_time_s: 0.4, friction_lag_s: 0.4}
must:
  arrival_error_s: 3
