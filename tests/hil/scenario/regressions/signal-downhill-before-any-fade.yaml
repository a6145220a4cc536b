railglide_scenario: 1
title: A train stops for a signal downhill before it has met the undeclared fade of its brake
line:
  stops: [
    {name: S5, position_m: 0}, {name: S4, position_m: 1033}, {name: S3, position_m: 2464},
    {name: S2, position_m: 3025}, {name: S1, position_m: 3749}, {name: S0, position_m: 4869}]
  speed_limits: [
    {from_m: 0, speed_kmh: 35}, {from_m: 492, speed_kmh: 60}, {from_m: 973, speed_kmh: 55},
    {from_m: 1895, speed_kmh: 60}, {from_m: 3118, speed_kmh: 50}, {from_m: 4027, speed_kmh: 60},
    {from_m: 4422, speed_kmh: 30}]
  gradients: [
    {from_m: 0, gradient_permil: -35}, {from_m: 494, gradient_permil: -31.81},
    {from_m: 774, gradient_permil: -7.763}, {from_m: 1369, gradient_permil: 7.182},
    {from_m: 1641, gradient_permil: -25.23}, {from_m: 2334, gradient_permil: -29.26},
    {from_m: 2771, gradient_permil: 35}, {from_m: 3841, gradient_permil: 24.64},
    {from_m: 4532, gradient_permil: 35}]
train: {
  mass_t: 291.89, load_t: 59.46, rotating_allowance_pct: 5.64, length_m: 0, max_speed_kmh: 60,
  resistance: {a_kn: 5.971, b_kn_per_ms: 0.08455, c_kn_per_ms2: 0.00999},
  traction: {force_kn: 349.1, power_kw: 2974}, regen_brake: {force_kn: 293.5, power_kw: 2974},
  friction_brake: {force_kn: 371}, max_deceleration_ms2: 1.009, traction_efficiency_pct: 91.15,
  regen_efficiency_pct: 85, power_notches: 8, brake_notches: 10}
actual: {
  mass_pct: 15, resistance_pct: -7.577, brakes_pct: -10, dead_time_s: 0.447, lag_s: 0.5,
  regen_fade_speed_kmh: 8, regen_min_speed_kmh: 3.722, friction_dead_time_s: 0.4004,
  friction_lag_s: 0.9332, friction_release_lag_s: 1, bite_pct: 2.26}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 7000015}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 120.26, dwell_s: 20.09},
    {stop: S2, run_time_s: 73.474, dwell_s: 27.61}, {stop: S3, run_time_s: 53.521, dwell_s: 35.72},
    {stop: S4, run_time_s: 168.82, dwell_s: 21.46}, {stop: S5, run_time_s: 117.06}]
events:
  - {at_m: 4424.7, authority_m: 4002}
  - {at_m: 4424.7, after_s: 60.2, authority_m: clear}
  - {at_m: 2918.9, restrictions: [{from_m: 2283.1, to_m: 2575.8, speed_kmh: 40}]}
  - {at_m: 552.61, authority_m: 328.89}
  - {at_m: 552.61, after_s: 17.7, authority_m: clear}
must:
  stop_error_m: 0.5
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
