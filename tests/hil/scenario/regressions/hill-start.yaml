railglide_scenario: 1
title: A train starts on a rise of 35 ‰, from a platform and from a signal, and does not roll back
line:
  stops: [
    {name: S5, position_m: 0}, {name: S4, position_m: 1225}, {name: S3, position_m: 2088},
    {name: S2, position_m: 3267}, {name: S1, position_m: 4189}, {name: S0, position_m: 5691}]
  speed_limits: [
    {from_m: 0, speed_kmh: 120}, {from_m: 48, speed_kmh: 105}, {from_m: 514, speed_kmh: 35},
    {from_m: 1262, speed_kmh: 120}, {from_m: 2332, speed_kmh: 55}, {from_m: 2944, speed_kmh: 70},
    {from_m: 3772, speed_kmh: 115}, {from_m: 3980, speed_kmh: 80}, {from_m: 4663, speed_kmh: 120}]
  gradients: [
    {from_m: 0, gradient_permil: 15.73}, {from_m: 217, gradient_permil: -35},
    {from_m: 1346, gradient_permil: 0}, {from_m: 1614, gradient_permil: -35},
    {from_m: 1919, gradient_permil: 12.93}, {from_m: 2505, gradient_permil: 35},
    {from_m: 3095, gradient_permil: 33.1}, {from_m: 3313, gradient_permil: 5.088},
    {from_m: 3802, gradient_permil: 13.42}, {from_m: 4645, gradient_permil: -33},
    {from_m: 5124, gradient_permil: 0}]
train: {
  mass_t: 285.82, load_t: 53.24, rotating_allowance_pct: 3.26, length_m: 0, max_speed_kmh: 120,
  resistance: {a_kn: 5.035, b_kn_per_ms: 0.03707, c_kn_per_ms2: 0.004334},
  traction: {force_kn: 325.5, power_kw: 4695}, regen_brake: {force_kn: 290.9, power_kw: 11190},
  max_deceleration_ms2: 0.835, traction_efficiency_pct: 83.53, regen_efficiency_pct: 60,
  power_notches: 4, brake_notches: 5}
actual: {mass_pct: -11.33, resistance_pct: 30, brakes_pct: -10, dead_time_s: 0.5, lag_s: 0.3319}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 77000039}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 96.023, dwell_s: 24.34},
    {stop: S2, run_time_s: 74.731, dwell_s: 27.25}, {stop: S3, run_time_s: 112.94, dwell_s: 37.97},
    {stop: S4, run_time_s: 97.584, dwell_s: 30.31}, {stop: S5, run_time_s: 139.43}]
events:
  - {at_m: 1995.4, authority_m: 1566}
  - {at_m: 1995.4, after_s: 32.84, authority_m: clear}
  - {at_m: 933.61, authority_m: 647.5}
  - {at_m: 933.61, after_s: 77.46, authority_m: clear}
must:
  stop_error_m: 0.3
  arrival_error_s: any  # where a leg has under 2 % to spare
  arrivals: [
    {stop: S1, error_s: 3}, {stop: S2, error_s: 2}, {stop: S3, error_s: 2}, {stop: S4, error_s: 2}]
  during: [{never_reason: sensor fault}]
