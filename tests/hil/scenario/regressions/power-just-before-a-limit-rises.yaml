railglide_scenario: 1
title: A train with an undeclared blend that powers just before a limit rises stays under it
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 1450}, {name: S2, position_m: 2675}]
  speed_limits: [
    {from_m: 0, speed_kmh: 100}, {from_m: 1139, speed_kmh: 50}, {from_m: 1623, speed_kmh: 100},
    {from_m: 2611, speed_kmh: 60}]
  gradients: [
    {from_m: 0, gradient_permil: 4.325}, {from_m: 575, gradient_permil: -10},
    {from_m: 1112, gradient_permil: 1.51}, {from_m: 1824, gradient_permil: -7.226},
    {from_m: 2625, gradient_permil: -0.8165}, {from_m: 2763, gradient_permil: 8.114}]
train: {
  mass_t: 165.54, load_t: 19.11, rotating_allowance_pct: 6.084, length_m: 0, max_speed_kmh: 100,
  resistance: {a_kn: 4.094, b_kn_per_ms: 0.01732, c_kn_per_ms2: 0.008001},
  traction: {force_kn: 202.9, power_kw: 2625}, regen_brake: {force_kn: 131.4, power_kw: 2625},
  friction_brake: {force_kn: 167.3}, regen_min_speed_kmh: 5, max_deceleration_ms2: 0.8593,
  traction_efficiency_pct: 80.78, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7}
actual: {
  mass_pct: -1.187, resistance_pct: -11.57, brakes_pct: 5, dead_time_s: 0.3, lag_s: 0.3299,
  regen_fade_speed_kmh: 10.51, regen_min_speed_kmh: 4, friction_dead_time_s: 0.8,
  friction_lag_s: 0.5, friction_release_lag_s: 1, bite_pct: 1.188}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 28000020}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 103.98, dwell_s: 24.85}, {stop: S2, run_time_s: 83.772}]
events:
  - {at_m: 155.53, authority_m: 676.24}
  - {at_m: 155.53, after_s: 37.86, authority_m: clear}
must:
  stop_error_m: 0.5
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
