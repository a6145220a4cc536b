railglide_scenario: 1
title: A light train that powers before a limit stays under it
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 1105}, {name: S2, position_m: 2663},
    {name: S3, position_m: 4785}, {name: S4, position_m: 5811}, {name: S5, position_m: 6706}]
  speed_limits: [
    {from_m: 0, speed_kmh: 45}, {from_m: 1193, speed_kmh: 80}, {from_m: 1746, speed_kmh: 40},
    {from_m: 2186, speed_kmh: 30}, {from_m: 2939, speed_kmh: 80}, {from_m: 3526, speed_kmh: 35},
    {from_m: 4228, speed_kmh: 80}, {from_m: 4781, speed_kmh: 45}, {from_m: 5266, speed_kmh: 40},
    {from_m: 5723, speed_kmh: 80}]
  gradients: [
    {from_m: 0, gradient_permil: 20}, {from_m: 383, gradient_permil: 0},
    {from_m: 1233, gradient_permil: -14.42}, {from_m: 2053, gradient_permil: -20},
    {from_m: 2488, gradient_permil: 0}, {from_m: 3251, gradient_permil: 1.013},
    {from_m: 3975, gradient_permil: 20}, {from_m: 4791, gradient_permil: 12.15},
    {from_m: 5025, gradient_permil: 18.8}, {from_m: 5320, gradient_permil: 20},
    {from_m: 5685, gradient_permil: 10.38}, {from_m: 6268, gradient_permil: 9.987},
    {from_m: 6397, gradient_permil: -20}]
train: {
  mass_t: 345.19, load_t: 54.49, rotating_allowance_pct: 3.483, length_m: 193, max_speed_kmh: 80,
  resistance: {a_kn: 6.878, b_kn_per_ms: 0.1093, c_kn_per_ms2: 0.008452},
  traction: {force_kn: 332.5, power_kw: 5003}, regen_brake: {force_kn: 234.2, power_kw: 5003},
  friction_brake: {force_kn: 455.2}, max_deceleration_ms2: 1.106, traction_efficiency_pct: 83.54,
  regen_efficiency_pct: 75, power_notches: 4, brake_notches: 5}
actual: {
  mass_pct: -11.54, resistance_pct: -18.43, brakes_pct: -2.617, dead_time_s: 0.3142, lag_s: 0.3}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000256}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 112.36, dwell_s: 24.2},
    {stop: S2, run_time_s: 177.06, dwell_s: 22.88}, {stop: S3, run_time_s: 218.03, dwell_s: 21.61},
    {stop: S4, run_time_s: 110.47, dwell_s: 32.86}, {stop: S5, run_time_s: 70.551}]
events:
  - {at_m: 373.62, restrictions: [{from_m: 458.52, to_m: 578.57, speed_kmh: 35}]}
  - at_m: 1376.2
    restrictions: [
      {from_m: 458.52, to_m: 578.57, speed_kmh: 35}, {from_m: 1580.3, to_m: 1736, speed_kmh: 40}]
  - at_m: 5244.7
    restrictions: [
      {from_m: 458.52, to_m: 578.57, speed_kmh: 35}, {from_m: 1580.3, to_m: 1736, speed_kmh: 40},
      {from_m: 5343.8, to_m: 5718.2, speed_kmh: 30}]
must:
  stop_error_m: 0.3
  arrival_error_s: any  # where a leg has under 2 % to spare
  arrivals: [{stop: S2, error_s: 2}, {stop: S3, error_s: 2}]
  during: [{never_reason: sensor fault}]
