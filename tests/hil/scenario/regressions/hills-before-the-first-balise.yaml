railglide_scenario: 1
title: A metro whose wheel reads 2 % low keeps its limits on hills before the first balise
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 2193}]
  speed_limits: [
    {from_m: 0, speed_kmh: 100}, {from_m: 663, speed_kmh: 60}, {from_m: 1486, speed_kmh: 35},
    {from_m: 2030, speed_kmh: 100}]
  gradients: [
    {from_m: 0, gradient_permil: 35}, {from_m: 495, gradient_permil: -35},
    {from_m: 902, gradient_permil: -9.45}, {from_m: 1540, gradient_permil: -35},
    {from_m: 1697, gradient_permil: 35}, {from_m: 1870, gradient_permil: -14.41},
    {from_m: 2167, gradient_permil: 35}]
train: {
  mass_t: 237.39, load_t: 31.49, rotating_allowance_pct: 6.413, length_m: 140, max_speed_kmh: 100,
  resistance: {a_kn: 4.254, b_kn_per_ms: 0.009918, c_kn_per_ms2: 0.009822},
  traction: {force_kn: 335.6, power_kw: 3902}, regen_brake: {force_kn: 233, power_kw: 3902},
  friction_brake: {force_kn: 264.7, dead_time_s: 0.6052, lag_s: 0.6095, release_lag_s: 0.7672},
  regen_min_speed_kmh: 2.153, regen_fade_speed_kmh: 11.3, max_deceleration_ms2: 0.9318,
  traction_efficiency_pct: 89.03, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7,
  power_steps_pct: [15.86, 35.05, 55.74, 77.47, 100],
  brake_steps_pct: [25.61, 41.61, 55.26, 67.59, 79.02, 89.77, 100], continuous_effort: true}
actual: {
  mass_pct: -12, resistance_pct: 12.53, brakes_pct: 4.147, dead_time_s: 0.5, lag_s: 0.3,
  power_steps_pct: [14.22, 29.79, 63.93, 88.73, 100],
  brake_steps_pct: [21.77, 35.36, 63.55, 63.94, 74.75, 76.31, 100], regen_fade_speed_kmh: 10.6,
  regen_min_speed_kmh: 2.153, friction_dead_time_s: 0.6959, friction_lag_s: 0.7009,
  friction_release_lag_s: 0.8097, bite_pct: 20}
sensors: {
  rate_hz: 5, seed: 7000024, wheel_error_pct: -1.998, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 209.98}]
must:
  stop_error_m: 0.2
  arrival_error_s: any
  second_starts: 0
  during: [{never_reason: sensor fault}]
