railglide_scenario: 1
title: Position and speed drop to 0 under way, and the driver is told to brake
line: lines/level.yaml
train: trains/plain.yaml
supplement_pct: 10
driver: prompt
events:
  - {at_s: -5, authority_m: 1200}
  - {at_s: 15, stuck: {position_m: 0, speed_kmh: 0}}
must:
  held: true
  jerk_ms3: any  # the full brake comes at once
  during:
    - {status: degraded, reason: sensor fault}
