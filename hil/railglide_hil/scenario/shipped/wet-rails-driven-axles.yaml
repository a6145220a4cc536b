railglide_scenario: 1
title: On announced wet rails, a train with few driven axles brakes with all of them
line:
  stops:
    - {name: A, position_m: 0}
    - {name: B, position_m: 1200}
    - {name: C, position_m: 2400}
  speed_limits:
    - {from_m: 0, speed_kmh: 80}
train:
  name: Four motor bogies in ten
  mass_t: 200
  adhesive_mass_t: 80
  length_m: 120
  max_speed_kmh: 100
  resistance: {a_kn: 2.5, b_kn_per_ms: 0.04, c_kn_per_ms2: 0.006}
  traction: {force_kn: 200, power_kw: 2000}
  regen_brake: {force_kn: 160, power_kw: 2000}
  friction_brake: {force_kn: 240}
  max_deceleration_ms2: 1.0
  continuous_effort: true
timetable:  # 12 % over the fastest run that these rails allow
  calls:
    - {stop: A}
    - {stop: B, run_time_s: 122, dwell_s: 30}
    - {stop: C, run_time_s: 122}
sensors: {rate_hz: 5, balises_before_stops_m: [200, 60, 8], balise_error_m: 0.05}
low_adhesion:
  - {from_m: -500, to_m: 3000, coefficient: 0.075, announced: true}
must:
  arrival_error_s: 5
