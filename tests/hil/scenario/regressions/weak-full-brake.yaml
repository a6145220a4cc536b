railglide_scenario: 1
title: A heavy metro with a weak full brake keeps its limits and marks on falls of 35 ‰
line:
  stops: [
    {name: S5, position_m: 0}, {name: S4, position_m: 1261}, {name: S3, position_m: 2934},
    {name: S2, position_m: 3782}, {name: S1, position_m: 5225}, {name: S0, position_m: 6190}]
  speed_limits: [
    {from_m: 0, speed_kmh: 35}, {from_m: 85, speed_kmh: 60}, {from_m: 562, speed_kmh: 35},
    {from_m: 1289, speed_kmh: 55}, {from_m: 1541, speed_kmh: 70}, {from_m: 1739, speed_kmh: 55},
    {from_m: 2243, speed_kmh: 70}, {from_m: 5171, speed_kmh: 50}, {from_m: 5859, speed_kmh: 70}]
  gradients: [
    {from_m: 0, gradient_permil: -24.79}, {from_m: 114, gradient_permil: 14.22},
    {from_m: 491, gradient_permil: 0}, {from_m: 1619, gradient_permil: 35},
    {from_m: 1944, gradient_permil: -3.274}, {from_m: 2251, gradient_permil: -35},
    {from_m: 3654, gradient_permil: 35}, {from_m: 4095, gradient_permil: -32.38},
    {from_m: 4647, gradient_permil: 11.86}, {from_m: 5247, gradient_permil: -35},
    {from_m: 5667, gradient_permil: 35}]
train: {
  mass_t: 364.26, load_t: 48.04, rotating_allowance_pct: 3.564, length_m: 58, max_speed_kmh: 70,
  resistance: {a_kn: 6.681, b_kn_per_ms: 0.02702, c_kn_per_ms2: 0.008562},
  traction: {force_kn: 407.3, power_kw: 5355}, regen_brake: {force_kn: 320.4, power_kw: 5355},
  friction_brake: {force_kn: 349.6, dead_time_s: 0.7203, lag_s: 0.6, release_lag_s: 0.5},
  regen_min_speed_kmh: 3.131, regen_fade_speed_kmh: 8, max_deceleration_ms2: 0.822,
  traction_efficiency_pct: 87.45, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7,
  power_steps_pct: [32.41, 52.66, 69.94, 85.54, 100],
  brake_steps_pct: [25.61, 41.61, 55.26, 67.59, 79.02, 89.77, 100]}
actual: {
  mass_pct: 15, resistance_pct: -30, brakes_pct: -8.579, dead_time_s: 0.5, lag_s: 0.5,
  power_steps_pct: [37.28, 60.26, 74.61, 76.71, 100],
  brake_steps_pct: [29.45, 47.85, 57.45, 63.55, 88.68, 94.89, 100], regen_fade_speed_kmh: 6.8,
  regen_min_speed_kmh: 3.131, friction_dead_time_s: 0.8283, friction_lag_s: 0.51,
  friction_release_lag_s: 0.5269}
sensors: {
  rate_hz: 5, seed: 1000019, wheel_error_pct: -2, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 84.505, dwell_s: 34.08},
    {stop: S2, run_time_s: 152.7, dwell_s: 20.3}, {stop: S3, run_time_s: 70.43, dwell_s: 24.53},
    {stop: S4, run_time_s: 139.85, dwell_s: 24.82}, {stop: S5, run_time_s: 140.34}]
must:
  stop_error_m: 0.3
  arrival_error_s: any
  second_starts: 0
  during: [{never_reason: sensor fault}]
