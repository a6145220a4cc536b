railglide_scenario: 1
title: The speed reads 1 km/h lower each second, and the driver is told to brake
line: lines/level.yaml
train: trains/plain.yaml
supplement_pct: 10
driver: prompt
events:
  - {at_s: -5, authority_m: 1200}
  - {at_s: 10, drifting: {speed_kmh_per_s: -1}}
must:
  held: true
  jerk_ms3: any  # the full brake comes at once
  during:
    - {status: degraded, reason: drift apart}
