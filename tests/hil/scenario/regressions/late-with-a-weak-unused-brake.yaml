railglide_scenario: 1
title: A late train with a weak brake that has not been used stops on the mark
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 1101}]
  speed_limits: [{from_m: 0, speed_kmh: 120}]
  gradients: [
    {from_m: 0, gradient_permil: -9.737}, {from_m: 176, gradient_permil: -9.126},
    {from_m: 849, gradient_permil: 0}, {from_m: 1127, gradient_permil: 1.328},
    {from_m: 1514, gradient_permil: 3.899}]
train: {
  mass_t: 363.69, load_t: 77.66, rotating_allowance_pct: 9.426, length_m: 62, max_speed_kmh: 120,
  resistance: {a_kn: 6.868, b_kn_per_ms: 0.1329, c_kn_per_ms2: 0.009391},
  traction: {force_kn: 432, power_kw: 4596}, regen_brake: {force_kn: 302, power_kw: 4596},
  friction_brake: {force_kn: 418.4}, max_deceleration_ms2: 0.8797, traction_efficiency_pct: 85.28,
  regen_efficiency_pct: 85, power_notches: 5, brake_notches: 7}
actual: {
  mass_pct: 13.33, resistance_pct: 2.618, brakes_pct: -10, dead_time_s: 0.3067, lag_s: 0.4019}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 28000032}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 76.439}]
must:
  stop_error_m: 0.3
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
