railglide_scenario: 1
title: Traction fails for 8 s at the start and again under way, and the train goes on
line: lines/level.yaml
train: trains/plain.yaml
supplement_pct: 40
events:
  - {at_s: -1, lost: {traction_pct: 100, for_s: 9}}
  - {at_m: 60, lost: {traction_pct: 100, for_s: 8}}
must:
  jerk_ms3: any  # the traction goes and comes in one step
