railglide_scenario: 1
title: A train that is early down a hill, and needs a force between two brake notches, arrives on time
line:
  stops: [
    {name: S4, position_m: 0}, {name: S3, position_m: 1192}, {name: S2, position_m: 2357},
    {name: S1, position_m: 3009}, {name: S0, position_m: 4428}]
  speed_limits: [
    {from_m: 0, speed_kmh: 70}, {from_m: 501, speed_kmh: 40}, {from_m: 1038, speed_kmh: 70},
    {from_m: 1717, speed_kmh: 35}, {from_m: 2761, speed_kmh: 70}, {from_m: 3041, speed_kmh: 60},
    {from_m: 3423, speed_kmh: 70}, {from_m: 3817, speed_kmh: 55}]
  gradients: [
    {from_m: -371, gradient_permil: -35}, {from_m: -370, gradient_permil: 35},
    {from_m: 254, gradient_permil: 26.29}, {from_m: 824, gradient_permil: 35},
    {from_m: 2181, gradient_permil: 0}, {from_m: 2627, gradient_permil: -35},
    {from_m: 3438, gradient_permil: 0}, {from_m: 3971, gradient_permil: 31.91}]
train: {
  mass_t: 72.717, load_t: 5.302, rotating_allowance_pct: 3.788, length_m: 185, max_speed_kmh: 70,
  resistance: {a_kn: 1.791, b_kn_per_ms: 0.02301, c_kn_per_ms2: 0.003238},
  traction: {force_kn: 87.01, power_kw: 884.9}, regen_brake: {force_kn: 74.16, power_kw: 884.9},
  friction_brake: {force_kn: 81.96}, regen_min_speed_kmh: 5, max_deceleration_ms2: 1.015,
  traction_efficiency_pct: 85.06, regen_efficiency_pct: 60, power_notches: 5, brake_notches: 7}
actual: {mass_pct: 15, resistance_pct: 0.7988, brakes_pct: -10, dead_time_s: 0.3871, lag_s: 0.3}
sensors: {rate_hz: 5, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 45000489}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 124.98, dwell_s: 23.6},
    {stop: S2, run_time_s: 92.708, dwell_s: 27.4}, {stop: S3, run_time_s: 132.03, dwell_s: 25.13},
    {stop: S4, run_time_s: 156.18}]
must:
  stop_error_m: 0.3
  arrival_error_s: any  # where a leg has under 2 % to spare
  arrivals: [{stop: S1, error_s: 3}, {stop: S2, error_s: 2}, {stop: S4, error_s: 2}]
  during: [{never_reason: sensor fault}]
