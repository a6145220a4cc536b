railglide_scenario: 1
title: A goods train keeps the limit when its air brake is first used downhill
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 7861}]
  speed_limits: [{from_m: 0, speed_kmh: 100}]
  gradients: [
    {from_m: 0, gradient_permil: 7.176}, {from_m: 1909, gradient_permil: 0},
    {from_m: 3315, gradient_permil: -20}, {from_m: 4881, gradient_permil: 8.587},
    {from_m: 6961, gradient_permil: 10.19}, {from_m: 8022, gradient_permil: 12.38}]
train: {
  mass_t: 647.82, load_t: 54.36, rotating_allowance_pct: 0.902, length_m: 503, max_speed_kmh: 100,
  resistance: {a_kn: 9.695, b_kn_per_ms: 0.25, c_kn_per_ms2: 0.04364},
  traction: {force_kn: 260.6, power_kw: 2635}, regen_brake: {force_kn: 92.15, power_kw: 2635},
  friction_brake: {force_kn: 411.5, dead_time_s: 3, lag_s: 2, release_lag_s: 20},
  regen_min_speed_kmh: 2.392, regen_fade_speed_kmh: 12, max_deceleration_ms2: 0.5812,
  traction_efficiency_pct: 86.22, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7,
  protection: {
    curve: [{speed_kmh: 0, deceleration_ms2: 0.7}, {speed_kmh: 100, deceleration_ms2: 0.595}],
    reaction_s: 5, speed_margin_kmh: 5, overlap_m: 0}}
actual: {
  mass_pct: 14.49, resistance_pct: -30, brakes_pct: -10, dead_time_s: 0.3, lag_s: 0.4828,
  regen_fade_speed_kmh: 12, regen_min_speed_kmh: 2.392, friction_dead_time_s: 3, friction_lag_s: 2,
  friction_release_lag_s: 20}
sensors: {
  rate_hz: 5, seed: 11000010, wheel_error_pct: -1.792, balises_m: [1500, 3000, 4500, 6000, 7500],
  balises_before_stops_m: [200, 60, 8], balise_error_m: 0.05, position_step_m: 0.01,
  speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 460.5}]
must:
  stop_error_m: 2
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
