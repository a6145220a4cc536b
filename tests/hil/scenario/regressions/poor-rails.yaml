railglide_scenario: 1
title: A metro keeps its limits and marks on poor rails that were not announced
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 839}, {name: S2, position_m: 1896},
    {name: S3, position_m: 3487}, {name: S4, position_m: 4436}, {name: S5, position_m: 5956}]
  speed_limits: [
    {from_m: 0, speed_kmh: 80}, {from_m: 504, speed_kmh: 35}, {from_m: 1601, speed_kmh: 55},
    {from_m: 2829, speed_kmh: 60}, {from_m: 3932, speed_kmh: 80}, {from_m: 5762, speed_kmh: 60}]
  gradients: [
    {from_m: 0, gradient_permil: -1.083}, {from_m: 342, gradient_permil: 0},
    {from_m: 593, gradient_permil: 0.1579}, {from_m: 1357, gradient_permil: 0.2249},
    {from_m: 1901, gradient_permil: -1.776}, {from_m: 2675, gradient_permil: -9.774},
    {from_m: 2843, gradient_permil: 10}, {from_m: 3264, gradient_permil: 9.354},
    {from_m: 3647, gradient_permil: -9.911}, {from_m: 4230, gradient_permil: 2.21},
    {from_m: 5022, gradient_permil: 2.78}, {from_m: 5512, gradient_permil: -10},
    {from_m: 5620, gradient_permil: -0.1091}]
train: {
  mass_t: 191.91, load_t: 5.696, adhesive_mass_t: 157.6, rotating_allowance_pct: 7.015,
  length_m: 184, max_speed_kmh: 80,
  resistance: {a_kn: 4.73, b_kn_per_ms: 0.0332, c_kn_per_ms2: 0.009972},
  traction: {force_kn: 196.2, power_kw: 3075}, regen_brake: {force_kn: 212.3, power_kw: 3075},
  friction_brake: {force_kn: 251.2, dead_time_s: 0.7282, lag_s: 0.5045, release_lag_s: 0.5},
  regen_min_speed_kmh: 3.082, regen_fade_speed_kmh: 8.616, max_deceleration_ms2: 1.19,
  traction_efficiency_pct: 88.88, regen_efficiency_pct: 60, power_notches: 5, brake_notches: 7,
  power_steps_pct: [32.41, 52.66, 69.94, 85.54, 100],
  brake_steps_pct: [6.559, 17.31, 30.54, 45.68, 62.43, 80.59, 100]}
actual: {
  mass_pct: 4.868, resistance_pct: 30, brakes_pct: -9.782, dead_time_s: 0.4961, lag_s: 0.3415,
  power_steps_pct: [37.28, 58.56, 72.71, 77.01, 100],
  brake_steps_pct: [7.543, 16.88, 26.97, 50.23, 55.18, 78.31, 100], regen_fade_speed_kmh: 7.324,
  regen_min_speed_kmh: 3.082, friction_dead_time_s: 0.619, friction_lag_s: 0.5802,
  friction_release_lag_s: 0.425, bite_pct: 8.82}
sensors: {
  rate_hz: 5, seed: 1000004, wheel_error_pct: -0.7221, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
low_adhesion: [{from_m: -1000, to_m: 6956, coefficient: 0.05}]
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 87.025, dwell_s: 39.28},
    {stop: S2, run_time_s: 142.07, dwell_s: 25}, {stop: S3, run_time_s: 133.44, dwell_s: 38.74},
    {stop: S4, run_time_s: 78.872, dwell_s: 36.74}, {stop: S5, run_time_s: 103.54}]
must:
  stop_error_m: 1
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
