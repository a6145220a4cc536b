railglide_scenario: 1
title: Every notch slips on a rise, and the train stays where it is and says why
line:
  stops: [{name: A, position_m: 0}, {name: B, position_m: 400}]
  speed_limits: [{from_m: 0, speed_kmh: 80}]
  gradients: [{from_m: 0, gradient_permil: 22}]
train: {
  mass_t: 200, adhesive_mass_t: 110, length_m: 100, max_speed_kmh: 80,
  resistance: {a_kn: 3, b_kn_per_ms: 0.04, c_kn_per_ms2: 0.006},
  traction: {force_kn: 220, power_kw: 2400}, regen_brake: {force_kn: 160, power_kw: 2400},
  friction_brake: {force_kn: 200, dead_time_s: 0.6, lag_s: 0.7}, max_deceleration_ms2: 1.0,
  regen_min_speed_kmh: 3, regen_fade_speed_kmh: 10, power_notches: 5, power_steps_pct: [32, 50, 68, 85, 100]}
sensors: {rate_hz: 5, wheel_error_pct: 2, balises_before_stops_m: [200, 60, 8], balise_error_m: 0.05}
radio: {states: {delay_s: 0.1}}
low_adhesion: [{from_m: -1000, to_m: 2000, coefficient: 0.05}]
timetable: {calls: [{stop: A}, {stop: B, run_time_s: 60}]}
must:
  held: true
  jerk_ms3: any  # the full brake comes at once
  during: [{never_reason: sensor fault}, {status: degraded, reason: the rails carry too little}]
