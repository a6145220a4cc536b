railglide_scenario: 1
title: A metro with a blended brake, uneven notches and an odometer stops once, on the mark
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 1100}
    - {name: C, position_m: 2500}
  speed_limits:
    - {from_m: 0, speed_kmh: 80}
    - {from_m: 1700, speed_kmh: 55}
    - {from_m: 1950, speed_kmh: 80}
train: trains/metro.yaml
supplement_pct: 15
actual:
  mass_pct: 6
  power_steps_pct: [18, 31, 59, 74, 100]
  brake_steps_pct: [9, 24, 32, 53, 62, 86, 100]
  regen_fade_speed_kmh: 11
  friction_dead_time_s: 0.66
  friction_lag_s: 0.8
  bite_pct: 12
sensors:
  rate_hz: 5
  wheel_error_pct: -1.4
  balises_before_stops_m: [200, 60, 8]
  balise_error_m: 0.05
  position_step_m: 0.01
  speed_step_kmh: 0.036
radio:
  states: {delay_s: 0.1}
must:
  jerk_ms3: any
  second_starts: 0
  during:
    - {most_notch_changes_per_min: 20}
