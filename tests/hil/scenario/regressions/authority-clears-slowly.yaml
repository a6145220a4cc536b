railglide_scenario: 1
title: A heavy train goes on smoothly when its authority clears as it draws up slowly
line:
  stops: [
    {name: S5, position_m: 0}, {name: S4, position_m: 1227}, {name: S3, position_m: 1898},
    {name: S2, position_m: 3392}, {name: S1, position_m: 4948}, {name: S0, position_m: 6308}]
  speed_limits: [
    {from_m: 0, speed_kmh: 45}, {from_m: 510, speed_kmh: 80}, {from_m: 2524, speed_kmh: 70},
    {from_m: 2924, speed_kmh: 60}, {from_m: 3538, speed_kmh: 40}, {from_m: 4362, speed_kmh: 80},
    {from_m: 5628, speed_kmh: 75}]
  gradients: [
    {from_m: 0, gradient_permil: -2.989}, {from_m: 205, gradient_permil: 0},
    {from_m: 521, gradient_permil: 35}, {from_m: 621, gradient_permil: 0},
    {from_m: 836, gradient_permil: 35}, {from_m: 1429, gradient_permil: -17.84},
    {from_m: 2135, gradient_permil: -35}, {from_m: 2644, gradient_permil: 35},
    {from_m: 3140, gradient_permil: -35}, {from_m: 3366, gradient_permil: -7.315},
    {from_m: 3507, gradient_permil: 35}, {from_m: 4297, gradient_permil: 0},
    {from_m: 5085, gradient_permil: -25.28}, {from_m: 5366, gradient_permil: 0},
    {from_m: 5541, gradient_permil: -6.379}, {from_m: 5691, gradient_permil: 21.15},
    {from_m: 5913, gradient_permil: -35}]
train: {
  mass_t: 112.83, load_t: 20.26, rotating_allowance_pct: 2.696, length_m: 194, max_speed_kmh: 80,
  resistance: {a_kn: 3.119, b_kn_per_ms: 0.04851, c_kn_per_ms2: 0.004375},
  traction: {force_kn: 113.6, power_kw: 1346}, regen_brake: {force_kn: 147.7, power_kw: 3113},
  max_deceleration_ms2: 1.085, traction_efficiency_pct: 91.46, regen_efficiency_pct: 85,
  power_notches: 5, brake_notches: 7}
actual: {mass_pct: 15, resistance_pct: 30, brakes_pct: 3.61, dead_time_s: 0.4346, lag_s: 0.4487}
sensors: {rate_hz: 5, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000565}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 102.24, dwell_s: 31.49},
    {stop: S2, run_time_s: 178.19, dwell_s: 31.13}, {stop: S3, run_time_s: 112.39, dwell_s: 34.46},
    {stop: S4, run_time_s: 82.981, dwell_s: 39.1}, {stop: S5, run_time_s: 99.034}]
events:
  - {at_m: 6072.1, authority_m: 5832.2}
  - {at_m: 6072.1, after_s: 41.44, authority_m: clear}
  - {at_m: 1850.7, authority_m: 1661.3}
  - {at_m: 1850.7, after_s: 18.26, authority_m: clear}
must:
  stop_error_m: 0.3
  arrival_error_s: any  # where a leg has under 2 % to spare
  arrivals: [{stop: S3, error_s: 2}, {stop: S5, error_s: 2}]
  during: [{never_reason: sensor fault}]
