railglide_scenario: 1
title: A metro draws up to a signal on a rise of 35 ‰ and does not roll back
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 887}]
  speed_limits: [{from_m: 0, speed_kmh: 45}, {from_m: 1121, speed_kmh: 40}]
  gradients: [
    {from_m: 0, gradient_permil: 35}, {from_m: 658, gradient_permil: -15.27},
    {from_m: 1184, gradient_permil: 17.92}]
train: {
  mass_t: 240.14, load_t: 15.92, rotating_allowance_pct: 3.349, length_m: 131, max_speed_kmh: 60,
  resistance: {a_kn: 3.45, b_kn_per_ms: 0.07086, c_kn_per_ms2: 0.00318},
  traction: {force_kn: 245.8, power_kw: 2960}, regen_brake: {force_kn: 178.3, power_kw: 2960},
  friction_brake: {force_kn: 252, dead_time_s: 0.4, lag_s: 0.9801, release_lag_s: 0.6713},
  regen_min_speed_kmh: 2.903, regen_fade_speed_kmh: 8.362, max_deceleration_ms2: 0.9543,
  traction_efficiency_pct: 86.19, regen_efficiency_pct: 85, power_notches: 4, brake_notches: 5,
  power_steps_pct: [17.69, 42.06, 69.8, 100], brake_steps_pct: [16.19, 35.46, 56.1, 77.69, 100],
  continuous_effort: true,
  protection: {
    curve: [{speed_kmh: 0, deceleration_ms2: 1.019}, {speed_kmh: 60, deceleration_ms2: 0.8659}],
    reaction_s: 3.717, speed_margin_kmh: 3, overlap_m: 0}}
actual: {
  mass_pct: 10.61, resistance_pct: -30, brakes_pct: 4.194, dead_time_s: 0.453, lag_s: 0.3427,
  power_steps_pct: [20.34, 48.36, 73.05, 100], brake_steps_pct: [15.77, 40.78, 55.63, 81.23, 100],
  regen_fade_speed_kmh: 8.278, regen_min_speed_kmh: 2.903, friction_dead_time_s: 0.3506,
  friction_lag_s: 0.9776, friction_release_lag_s: 0.772, bite_pct: 13}
sensors: {
  rate_hz: 5, seed: 12000054, wheel_error_pct: 0.117, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 96.487}]
events:
  - {at_m: 398.55, authority_m: 680.11}
  - {at_m: 398.55, after_s: 53.37, authority_m: clear}
must:
  stop_error_m: 0.2
  arrival_error_s: any
  second_starts: 0
  during: [{never_reason: sensor fault}]
