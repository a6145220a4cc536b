railglide_scenario: 1
title: A goods train that stops uphill does not ease its air brake before that holds
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 12296}, {name: S2, position_m: 20422}]
  speed_limits: [
    {from_m: 0, speed_kmh: 80}, {from_m: 4671, speed_kmh: 40}, {from_m: 7841, speed_kmh: 45},
    {from_m: 9834, speed_kmh: 100}, {from_m: 15565, speed_kmh: 75}, {from_m: 18369, speed_kmh: 100}]
  gradients: [
    {from_m: 0, gradient_permil: -9.868}, {from_m: 2116, gradient_permil: 20},
    {from_m: 3037, gradient_permil: 0}, {from_m: 4501, gradient_permil: 13.99},
    {from_m: 5668, gradient_permil: -20}, {from_m: 8034, gradient_permil: 7.668},
    {from_m: 10435, gradient_permil: 19.48}, {from_m: 11296, gradient_permil: 0},
    {from_m: 11840, gradient_permil: 20}, {from_m: 13542, gradient_permil: 0},
    {from_m: 14630, gradient_permil: 8.673}, {from_m: 16607, gradient_permil: -4.835},
    {from_m: 17347, gradient_permil: 1.454}, {from_m: 18095, gradient_permil: -2.657},
    {from_m: 18798, gradient_permil: -20}, {from_m: 19482, gradient_permil: 20},
    {from_m: 20410, gradient_permil: 0}]
train: {
  mass_t: 1529.3, load_t: 353.1, rotating_allowance_pct: 9.552, length_m: 694, max_speed_kmh: 100,
  resistance: {a_kn: 37.89, b_kn_per_ms: 0.07814, c_kn_per_ms2: 0.04601},
  traction: {force_kn: 745, power_kw: 7372}, regen_brake: {force_kn: 449.6, power_kw: 7372},
  friction_brake: {force_kn: 1533, dead_time_s: 2.638, lag_s: 7.607, release_lag_s: 20},
  regen_min_speed_kmh: 2.249, regen_fade_speed_kmh: 10.5, max_deceleration_ms2: 0.7558,
  traction_efficiency_pct: 84.68, regen_efficiency_pct: 85, power_notches: 5, brake_notches: 7,
  protection: {deceleration_ms2: 0.7, reaction_s: 5, speed_margin_kmh: 0, overlap_m: 50}}
actual: {
  mass_pct: -12, resistance_pct: 2.329, brakes_pct: -3.969, dead_time_s: 0.4896, lag_s: 0.3,
  regen_fade_speed_kmh: 10.5, regen_min_speed_kmh: 2.249, friction_dead_time_s: 2.638,
  friction_lag_s: 7.607, friction_release_lag_s: 20}
sensors: {
  rate_hz: 5, seed: 13000006, wheel_error_pct: 1.996,
  balises_m: [1500, 3000, 4500, 6000, 7500, 9000, 10500, 12000, 13500, 15000, 16500, 18000, 19500],
  balises_before_stops_m: [200, 60, 8], balise_error_m: 0.05, position_step_m: 0.01,
  speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 1275.8, dwell_s: 20.27}, {stop: S2, run_time_s: 648.66}]
events:
  - {at_m: 1381.8, restrictions: [{from_m: 2432.3, to_m: 2740.9, speed_kmh: 20}]}
  - {at_m: 15055, authority_m: 16404}
  - {at_m: 15055, after_s: 62.64, authority_m: clear}
must:
  stop_error_m: 2
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
