railglide_scenario: 1
title: A light, slow-acting train that powers just before a limit stays under it
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 864}, {name: S2, position_m: 2473},
    {name: S3, position_m: 3369}, {name: S4, position_m: 4554}, {name: S5, position_m: 5773}]
  speed_limits: [
    {from_m: 0, speed_kmh: 60}, {from_m: 931, speed_kmh: 40}, {from_m: 1597, speed_kmh: 30},
    {from_m: 2255, speed_kmh: 60}, {from_m: 4094, speed_kmh: 55}, {from_m: 5230, speed_kmh: 40}]
  gradients: [
    {from_m: 0, gradient_permil: -10}, {from_m: 584, gradient_permil: 0},
    {from_m: 1095, gradient_permil: 1.275}, {from_m: 1596, gradient_permil: 5.116},
    {from_m: 2422, gradient_permil: 1.404}, {from_m: 3192, gradient_permil: -2.745},
    {from_m: 3293, gradient_permil: 10}, {from_m: 4415, gradient_permil: 3.676},
    {from_m: 4776, gradient_permil: 10}, {from_m: 5402, gradient_permil: -10}]
train: {
  mass_t: 108.8, load_t: 20.13, rotating_allowance_pct: 4.166, length_m: 199, max_speed_kmh: 60,
  resistance: {a_kn: 2.021, b_kn_per_ms: 0.007735, c_kn_per_ms2: 0.004739},
  traction: {force_kn: 157.4, power_kw: 1521}, regen_brake: {force_kn: 107.2, power_kw: 1521},
  friction_brake: {force_kn: 156}, regen_min_speed_kmh: 8, max_deceleration_ms2: 1.169,
  traction_efficiency_pct: 82.14, regen_efficiency_pct: 60, power_notches: 4, brake_notches: 5}
actual: {mass_pct: -12, resistance_pct: -30, brakes_pct: -1.825, dead_time_s: 0.4478, lag_s: 0.5}
sensors: {rate_hz: 5, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000114}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 79.351, dwell_s: 23.55},
    {stop: S2, run_time_s: 197.73, dwell_s: 20.83}, {stop: S3, run_time_s: 82.413, dwell_s: 21.87},
    {stop: S4, run_time_s: 128.4, dwell_s: 24.51}, {stop: S5, run_time_s: 124.31}]
events:
  - {at_m: 307.35, authority_m: 539.29}
  - {at_m: 307.35, after_s: 61.31, authority_m: clear}
  - {at_m: 2505.2, restrictions: [{from_m: 2749.8, to_m: 3121.1, speed_kmh: 45}]}
  - {at_m: 3648.5, authority_m: 3889.7}
  - {at_m: 3648.5, after_s: 28.56, authority_m: clear}
  - {at_m: 4975.9, authority_m: 5175.9}
  - {at_m: 4975.9, after_s: 73.15, authority_m: clear}
must:
  stop_error_m: 0.3
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
