railglide_scenario: 1
title: A metro whose wheel reads 2 % low keeps the limit over a crest before the first balise
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 1676}]
  speed_limits: [{from_m: 0, speed_kmh: 60}, {from_m: 2036, speed_kmh: 55}]
  gradients: [
    {from_m: 0, gradient_permil: 33.03}, {from_m: 179, gradient_permil: 35},
    {from_m: 803, gradient_permil: -34.06}, {from_m: 1415, gradient_permil: -25},
    {from_m: 1680, gradient_permil: 14.64}]
train: {
  mass_t: 189.14, load_t: 44.19, rotating_allowance_pct: 5.165, length_m: 101, max_speed_kmh: 60,
  resistance: {a_kn: 4.005, b_kn_per_ms: 0.01063, c_kn_per_ms2: 0.009012},
  traction: {force_kn: 259.7, power_kw: 2861}, regen_brake: {force_kn: 134.4, power_kw: 2861},
  friction_brake: {force_kn: 243.9, dead_time_s: 0.7247, lag_s: 0.6747, release_lag_s: 0.5797},
  regen_min_speed_kmh: 3.387, regen_fade_speed_kmh: 8, max_deceleration_ms2: 1.003,
  traction_efficiency_pct: 86.98, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7,
  power_steps_pct: [16.91, 36.36, 56.89, 78.16, 100],
  brake_steps_pct: [24.49, 40.42, 54.19, 66.72, 78.4, 89.45, 100]}
actual: {
  mass_pct: 15, resistance_pct: 15.93, brakes_pct: -10, dead_time_s: 0.3932, lag_s: 0.5,
  power_steps_pct: [18.07, 32.3, 51.24, 66.44, 100],
  brake_steps_pct: [28.16, 46.48, 49.44, 59.14, 66.64, 94.73, 100], regen_fade_speed_kmh: 7.555,
  regen_min_speed_kmh: 3.387, friction_dead_time_s: 0.616, friction_lag_s: 0.5751,
  friction_release_lag_s: 0.6667, bite_pct: 20}
sensors: {
  rate_hz: 5, seed: 1000056, wheel_error_pct: -2, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 127.99}]
must:
  stop_error_m: 0.3
  arrival_error_s: any
  second_starts: 0
  during: [{never_reason: sensor fault}]
