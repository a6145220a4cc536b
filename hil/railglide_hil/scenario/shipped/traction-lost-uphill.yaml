railglide_scenario: 1
title: Traction fails for 8 s on 25 ‰, and the train halts, holds and starts again
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 1000}
  speed_limits:
    - {from_m: 0, speed_kmh: 60}
  gradients:
    - {from_m: 0, gradient_permil: 25}
train: trains/plain.yaml
supplement_pct: 80
events:
  - {at_s: 3.5, lost: {traction_pct: 100, for_s: 8}}
must:
  jerk_ms3: any  # the traction goes in one step
