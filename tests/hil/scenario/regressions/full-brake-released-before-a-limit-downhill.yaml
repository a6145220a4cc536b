railglide_scenario: 1
title: A train that releases its full brake before a limit downhill stays under it
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 1193}, {name: S2, position_m: 2647},
    {name: S3, position_m: 3452}, {name: S4, position_m: 4210}, {name: S5, position_m: 5139}]
  speed_limits: [
    {from_m: 0, speed_kmh: 60}, {from_m: 2488, speed_kmh: 50}, {from_m: 3214, speed_kmh: 60}]
  gradients: [
    {from_m: 0, gradient_permil: 26.03}, {from_m: 327, gradient_permil: -3.628},
    {from_m: 777, gradient_permil: 0}, {from_m: 2265, gradient_permil: -12.56},
    {from_m: 3048, gradient_permil: 0}, {from_m: 3712, gradient_permil: -6.966},
    {from_m: 4567, gradient_permil: 35}]
train: {
  mass_t: 378.18, load_t: 13.11, rotating_allowance_pct: 1.432, length_m: 0, max_speed_kmh: 60,
  resistance: {a_kn: 9.076, b_kn_per_ms: 0.07949, c_kn_per_ms2: 0.004889},
  traction: {force_kn: 468.1, power_kw: 3455}, regen_brake: {force_kn: 340.6, power_kw: 3455},
  friction_brake: {force_kn: 350.2}, max_deceleration_ms2: 0.8829, traction_efficiency_pct: 85.32,
  regen_efficiency_pct: 60, power_notches: 8, brake_notches: 10}
actual: {
  mass_pct: -12, resistance_pct: -15.28, brakes_pct: -1.421, dead_time_s: 0.4363, lag_s: 0.4936}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 44000304}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 99.893, dwell_s: 23.39},
    {stop: S2, run_time_s: 160.72, dwell_s: 35.33}, {stop: S3, run_time_s: 81.623, dwell_s: 28.75},
    {stop: S4, run_time_s: 96.176, dwell_s: 32.89}, {stop: S5, run_time_s: 78.125}]
events:
  - {at_m: 76.18, authority_m: 360.66}
  - {at_m: 76.18, after_s: 59.46, authority_m: clear}
  - {at_m: 1660.4, authority_m: 1964.6}
  - {at_m: 1660.4, after_s: 47.55, authority_m: clear}
  - {at_m: 3465.3, restrictions: [{from_m: 3736.7, to_m: 4096.6, speed_kmh: 45}]}
must:
  stop_error_m: 0.3
  arrival_error_s: any  # where a leg has under 2 % to spare
  arrivals: [{stop: S3, error_s: 2}, {stop: S4, error_s: 2}, {stop: S5, error_s: 2}]
  during: [{never_reason: sensor fault}]
