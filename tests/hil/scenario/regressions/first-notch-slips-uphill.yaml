railglide_scenario: 1
title: A metro gets away from a start uphill on which the first notch slips
line:
  stops: [{name: S2, position_m: 0}, {name: S1, position_m: 1651}, {name: S0, position_m: 2718}]
  speed_limits: [{from_m: 0, speed_kmh: 120}, {from_m: 1706, speed_kmh: 115}]
  gradients: [
    {from_m: 0, gradient_permil: 0}, {from_m: 229, gradient_permil: -2.93},
    {from_m: 887, gradient_permil: -0.9703}, {from_m: 1001, gradient_permil: 10},
    {from_m: 1212, gradient_permil: -10}, {from_m: 1946, gradient_permil: 0}]
train: {
  mass_t: 321.1, load_t: 71.3, adhesive_mass_t: 196.2, rotating_allowance_pct: 6.34, length_m: 0,
  max_speed_kmh: 120, resistance: {a_kn: 4.678, b_kn_per_ms: 0.04949, c_kn_per_ms2: 0.005729},
  traction: {force_kn: 435.7, power_kw: 3904}, regen_brake: {force_kn: 233.3, power_kw: 3904},
  friction_brake: {force_kn: 358.1, dead_time_s: 0.5578, lag_s: 0.6785, release_lag_s: 0.5079},
  regen_min_speed_kmh: 2.205, regen_fade_speed_kmh: 8, max_deceleration_ms2: 0.8676,
  traction_efficiency_pct: 90.58, regen_efficiency_pct: 75, power_notches: 4, brake_notches: 5,
  power_steps_pct: [37.89, 61.56, 81.76, 100], brake_steps_pct: [32.41, 52.66, 69.94, 85.54, 100],
  protection: {deceleration_ms2: 0.65, reaction_s: 2.168, speed_margin_kmh: 3, overlap_m: 20}}
actual: {
  mass_pct: -4.067, resistance_pct: -30, brakes_pct: -2.701, dead_time_s: 0.3, lag_s: 0.3,
  power_steps_pct: [36.83, 58.61, 90.88, 100], brake_steps_pct: [30.42, 44.76, 74.1, 80.43, 100],
  regen_fade_speed_kmh: 9.075, regen_min_speed_kmh: 2.205, friction_dead_time_s: 0.4741,
  friction_lag_s: 0.7012, friction_release_lag_s: 0.4628, bite_pct: 17.37}
sensors: {
  rate_hz: 5, seed: 28000019, wheel_error_pct: 0.4579, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
low_adhesion: [{from_m: -1000, to_m: 3718, coefficient: 0.07872}]
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 77.988, dwell_s: 26.83}, {stop: S2, run_time_s: 104.01}]
must:
  stop_error_m: 1
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
