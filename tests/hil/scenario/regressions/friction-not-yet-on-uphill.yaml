railglide_scenario: 1
title: A metro does not roll back at a halt uphill while its friction brake is not yet on
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 1643}, {name: S2, position_m: 2504},
    {name: S3, position_m: 3269}]
  speed_limits: [
    {from_m: 0, speed_kmh: 45}, {from_m: 259, speed_kmh: 80}, {from_m: 2921, speed_kmh: 30},
    {from_m: 3396, speed_kmh: 65}]
  gradients: [
    {from_m: 0, gradient_permil: 33.07}, {from_m: 859, gradient_permil: 35},
    {from_m: 1724, gradient_permil: 31.39}, {from_m: 2493, gradient_permil: -33.86},
    {from_m: 2966, gradient_permil: 0}, {from_m: 3091, gradient_permil: 35},
    {from_m: 3766, gradient_permil: -15.58}]
train: {
  mass_t: 141.57, load_t: 8.548, rotating_allowance_pct: 2.184, length_m: 49, max_speed_kmh: 80,
  resistance: {a_kn: 2.715, b_kn_per_ms: 0.0172, c_kn_per_ms2: 0.004662},
  traction: {force_kn: 148.1, power_kw: 2136}, regen_brake: {force_kn: 81.02, power_kw: 2136},
  friction_brake: {force_kn: 158.5, dead_time_s: 0.8, lag_s: 1, release_lag_s: 1},
  regen_min_speed_kmh: 2.107, regen_fade_speed_kmh: 8, max_deceleration_ms2: 1.035,
  traction_efficiency_pct: 87.28, regen_efficiency_pct: 85, power_notches: 8, brake_notches: 10,
  power_steps_pct: [13.27, 26.02, 38.57, 51.01, 63.35, 75.62, 87.84, 100],
  brake_steps_pct: [6.224, 14.36, 23.41, 33.12, 43.35, 54.01, 65.04, 76.41, 88.07, 100],
  protection: {deceleration_ms2: 1.2, reaction_s: 3.85, speed_margin_kmh: 5, overlap_m: 20}}
actual: {
  mass_pct: 15, resistance_pct: -11.41, brakes_pct: -10, dead_time_s: 0.3724, lag_s: 0.5,
  power_steps_pct: [12.67, 23.41, 32.79, 49.97, 57.15, 86.97, 89.6, 100],
  brake_steps_pct: [7.002, 16.09, 26.92, 32.71, 49.48, 49.85, 74.8, 74.86, 80.27, 100],
  regen_fade_speed_kmh: 9.168, regen_min_speed_kmh: 2.107, friction_dead_time_s: 0.92,
  friction_lag_s: 1.09, friction_release_lag_s: 0.85}
sensors: {
  rate_hz: 5, seed: 10000106, wheel_error_pct: -1.128, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 115.63, dwell_s: 28.13},
    {stop: S2, run_time_s: 84.152, dwell_s: 34.53}, {stop: S3, run_time_s: 106.79}]
must:
  stop_error_m: 0.3
  arrival_error_s: any
  second_starts: 0
  during: [{never_reason: sensor fault}]
