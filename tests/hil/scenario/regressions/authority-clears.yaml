railglide_scenario: 1
title: A train goes on smoothly and in time when its authority clears
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 1205}, {name: S2, position_m: 2193},
    {name: S3, position_m: 2884}, {name: S4, position_m: 4014}, {name: S5, position_m: 4913}]
  speed_limits: [
    {from_m: 0, speed_kmh: 35}, {from_m: 708, speed_kmh: 45}, {from_m: 1114, speed_kmh: 60},
    {from_m: 2128, speed_kmh: 40}, {from_m: 3315, speed_kmh: 30}, {from_m: 4463, speed_kmh: 45}]
  gradients: [
    {from_m: 0, gradient_permil: 35}, {from_m: 1268, gradient_permil: 0.7769},
    {from_m: 1767, gradient_permil: 0}, {from_m: 2134, gradient_permil: 25.07},
    {from_m: 2256, gradient_permil: 0.4007}, {from_m: 3073, gradient_permil: 35},
    {from_m: 3744, gradient_permil: 21.52}, {from_m: 3980, gradient_permil: -9.213},
    {from_m: 4145, gradient_permil: 0}, {from_m: 4424, gradient_permil: 35}]
train: {
  mass_t: 327.73, load_t: 46.01, rotating_allowance_pct: 0.0007097, length_m: 58, max_speed_kmh: 60,
  resistance: {a_kn: 5.15, b_kn_per_ms: 0.01233, c_kn_per_ms2: 0.007157},
  traction: {force_kn: 292.4, power_kw: 6428}, regen_brake: {force_kn: 365.4, power_kw: 6428},
  friction_brake: {force_kn: 422.1}, regen_min_speed_kmh: 8, max_deceleration_ms2: 1.129,
  traction_efficiency_pct: 89.65, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7}
actual: {
  mass_pct: -12, resistance_pct: -22.17, brakes_pct: -2.944, dead_time_s: 0.4449, lag_s: 0.3065}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000214}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 138.08, dwell_s: 38.55},
    {stop: S2, run_time_s: 119.96, dwell_s: 23.89}, {stop: S3, run_time_s: 95.128, dwell_s: 34.99},
    {stop: S4, run_time_s: 154.47, dwell_s: 30.61}, {stop: S5, run_time_s: 166.88}]
events:
  - {at_m: 1346.5, authority_m: 1693.8}
  - {at_m: 1346.5, after_s: 49.31, authority_m: clear}
  - {at_m: 2459.3, authority_m: 2572}
  - {at_m: 2459.3, after_s: 16.08, authority_m: clear}
  - {at_m: 4176, authority_m: 4415.5}
  - {at_m: 4176, after_s: 72.9, authority_m: clear}
must:
  stop_error_m: 0.3
  arrival_error_s: any  # where a leg has under 2 % to spare
  arrivals: [{stop: S1, error_s: 3}, {stop: S4, error_s: 2}, {stop: S5, error_s: 2}]
  during: [{never_reason: sensor fault}]
