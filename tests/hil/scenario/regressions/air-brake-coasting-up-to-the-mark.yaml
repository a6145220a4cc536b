railglide_scenario: 1
title: A goods train with an air brake coasts up to the mark and stops there
line:
  stops: [{name: S1, position_m: 0}, {name: S0, position_m: 7240}]
  speed_limits: [{from_m: 0, speed_kmh: 100}, {from_m: 3257, speed_kmh: 55}]
  gradients: [
    {from_m: 0, gradient_permil: -18.42}, {from_m: 96, gradient_permil: -20},
    {from_m: 2390, gradient_permil: -8.86}, {from_m: 3320, gradient_permil: -8.394},
    {from_m: 3999, gradient_permil: 20}, {from_m: 4704, gradient_permil: 5.251},
    {from_m: 5233, gradient_permil: 1.489}]
train: {
  mass_t: 1069.7, load_t: 165.6, rotating_allowance_pct: 8.357, length_m: 655, max_speed_kmh: 100,
  resistance: {a_kn: 19.25, b_kn_per_ms: 0.4852, c_kn_per_ms2: 0.04374},
  traction: {force_kn: 519.1, power_kw: 5481}, regen_brake: {force_kn: 146.2, power_kw: 5481},
  friction_brake: {force_kn: 690, dead_time_s: 2.561, lag_s: 8, release_lag_s: 20},
  regen_min_speed_kmh: 2, regen_fade_speed_kmh: 8, max_deceleration_ms2: 0.5209,
  traction_efficiency_pct: 86.96, regen_efficiency_pct: 60, power_notches: 5, brake_notches: 7}
actual: {
  mass_pct: 15, resistance_pct: 30, brakes_pct: 1.297, dead_time_s: 0.3, lag_s: 0.4038,
  regen_fade_speed_kmh: 8, regen_min_speed_kmh: 2, friction_dead_time_s: 2.561, friction_lag_s: 8,
  friction_release_lag_s: 20}
sensors: {
  rate_hz: 5, seed: 10000017, wheel_error_pct: -0.8978, balises_m: [1240, 2740, 4240, 5740],
  balises_before_stops_m: [200, 60, 8], balise_error_m: 0.05, position_step_m: 0.01,
  speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 580.94}]
must:
  stop_error_m: 2
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
