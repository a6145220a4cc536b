railglide_scenario: 1
title: The speed drops to 0 under way, and the train keeps its authority
line: lines/level.yaml
train: trains/plain.yaml
supplement_pct: 10
events:
  - {at_s: -5, authority_m: 1200}
  - {at_s: 15, stuck: {speed_kmh: 0}}
must:
  held: true
  jerk_ms3: any  # the full brake comes at once
  during:
    - {status: degraded, reason: speed}
