railglide_scenario: 1
title: A train whose first braking is at a crawl stops on the mark
line:
  stops: [{name: S1, position_m: 0}, {name: S0, position_m: 1448}]
  speed_limits: [
    {from_m: -285, speed_kmh: 45}, {from_m: -284, speed_kmh: 70}, {from_m: 20, speed_kmh: 40},
    {from_m: 1166, speed_kmh: 85}]
  gradients: [
    {from_m: -190, gradient_permil: 0}, {from_m: -189, gradient_permil: -13.94},
    {from_m: 656, gradient_permil: -30.38}, {from_m: 1145, gradient_permil: 0}]
train: {
  mass_t: 267.95, load_t: 9.085, rotating_allowance_pct: 5.019, length_m: 194, max_speed_kmh: 100,
  resistance: {a_kn: 5.933, b_kn_per_ms: 0.005017, c_kn_per_ms2: 0.00618},
  traction: {force_kn: 328.9, power_kw: 4232}, regen_brake: {force_kn: 342.1, power_kw: 6552},
  max_deceleration_ms2: 1.178, traction_efficiency_pct: 88.12, regen_efficiency_pct: 75,
  power_notches: 4, brake_notches: 5}
actual: {mass_pct: -12, resistance_pct: -30, brakes_pct: -4.009, dead_time_s: 0.4392, lag_s: 0.3074}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000093}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 158.89}]
must:
  stop_error_m: 0.3
  arrival_error_s: 3
  during: [{never_reason: sensor fault}]
