railglide_scenario: 1
title: A train leaves although one step off its brake is over the jerk limit
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 1405}, {name: S2, position_m: 2986},
    {name: S3, position_m: 4070}]
  speed_limits: [
    {from_m: 0, speed_kmh: 60}, {from_m: 2986, speed_kmh: 50}, {from_m: 3715, speed_kmh: 45},
    {from_m: 4183, speed_kmh: 60}]
  gradients: [
    {from_m: 0, gradient_permil: -29.11}, {from_m: 222, gradient_permil: 14.89},
    {from_m: 661, gradient_permil: -35}, {from_m: 1411, gradient_permil: 21.24},
    {from_m: 1591, gradient_permil: 1.235}, {from_m: 2082, gradient_permil: 4.636},
    {from_m: 2673, gradient_permil: 33.69}, {from_m: 2979, gradient_permil: -35},
    {from_m: 3147, gradient_permil: 6.656}, {from_m: 3904, gradient_permil: -29.1},
    {from_m: 4515, gradient_permil: -35}]
told_gradients: [
  {from_m: 0, gradient_permil: -27.11}, {from_m: 227.75, gradient_permil: 15.14},
  {from_m: 671, gradient_permil: -33}, {from_m: 1401, gradient_permil: 20.58},
  {from_m: 1601, gradient_permil: 1.86}, {from_m: 2092, gradient_permil: 2.636},
  {from_m: 2670.4, gradient_permil: 33.02}, {from_m: 2984.9, gradient_permil: -35.87},
  {from_m: 3137, gradient_permil: 4.656}, {from_m: 3895.6, gradient_permil: -29.04},
  {from_m: 4505, gradient_permil: -36.18}]
train: {
  mass_t: 333.28, load_t: 73.84, rotating_allowance_pct: 6.368, length_m: 0, max_speed_kmh: 60,
  resistance: {a_kn: 5.167, b_kn_per_ms: 0.1018, c_kn_per_ms2: 0.008386},
  traction: {force_kn: 326.3, power_kw: 4988}, regen_brake: {force_kn: 269.2, power_kw: 4988},
  friction_brake: {force_kn: 448, dead_time_s: 0.4, lag_s: 0.5, release_lag_s: 0.9702},
  regen_min_speed_kmh: 2, regen_fade_speed_kmh: 12, max_deceleration_ms2: 1.046,
  traction_efficiency_pct: 85.05, regen_efficiency_pct: 85, power_notches: 5, brake_notches: 7,
  power_steps_pct: [26.43, 46.88, 65.55, 83.15, 100],
  brake_steps_pct: [25.61, 41.61, 55.26, 67.59, 79.02, 89.77, 100],
  protection: {deceleration_ms2: 1.104, reaction_s: 4, speed_margin_kmh: 0, overlap_m: 20}}
actual: {
  mass_pct: 15, resistance_pct: -30, brakes_pct: 3.349, dead_time_s: 0.4814, lag_s: 0.3089,
  power_steps_pct: [27.75, 53.91, 55.72, 91.58, 100],
  brake_steps_pct: [21.84, 46.77, 62.24, 63.55, 67.16, 94.89, 100], regen_fade_speed_kmh: 13.25,
  regen_min_speed_kmh: 2, friction_dead_time_s: 0.3573, friction_lag_s: 0.575,
  friction_release_lag_s: 0.8247, bite_pct: 2.927, brake_rate_ms3: 1, pad_scatter_pct: 7.884,
  jitter_s: 0.03243, seed: 883301919}
sensors: {
  rate_hz: 5, seed: 1, wheel_error_pct: -2, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 113.9, dwell_s: 39.58},
    {stop: S2, run_time_s: 178.42, dwell_s: 28}, {stop: S3, run_time_s: 142.24}]
must:
  stop_error_m: any
  jerk_ms3: any
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
