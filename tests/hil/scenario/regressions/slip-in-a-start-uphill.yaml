railglide_scenario: 1
title: A metro that slips in a start uphill does not roll back
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 1230}]
  speed_limits: [
    {from_m: 0, speed_kmh: 60}, {from_m: 334, speed_kmh: 80}, {from_m: 979, speed_kmh: 35},
    {from_m: 1321, speed_kmh: 80}, {from_m: 1603, speed_kmh: 30}]
  gradients: [{from_m: 0, gradient_permil: 15}, {from_m: 995, gradient_permil: 0.6477}]
train: {
  mass_t: 293.15, load_t: 60.93, adhesive_mass_t: 177, rotating_allowance_pct: 9.751, length_m: 157,
  max_speed_kmh: 80, resistance: {a_kn: 2.972, b_kn_per_ms: 0.0185, c_kn_per_ms2: 0.008326},
  traction: {force_kn: 411.8, power_kw: 4418}, regen_brake: {force_kn: 322.6, power_kw: 4418},
  friction_brake: {force_kn: 444.3, dead_time_s: 0.5454, lag_s: 0.5845, release_lag_s: 1},
  regen_min_speed_kmh: 3.624, regen_fade_speed_kmh: 10.04, max_deceleration_ms2: 1.161,
  traction_efficiency_pct: 80.9, regen_efficiency_pct: 75, power_notches: 5, brake_notches: 7,
  power_steps_pct: [24.29, 44.68, 63.82, 82.18, 100],
  brake_steps_pct: [6.559, 17.31, 30.54, 45.68, 62.43, 80.59, 100],
  protection: {deceleration_ms2: 0.65, reaction_s: 1, speed_margin_kmh: 3, overlap_m: 20}}
actual: {
  mass_pct: 15, resistance_pct: 30, brakes_pct: -10, dead_time_s: 0.3, lag_s: 0.3,
  power_steps_pct: [20.64, 40.19, 54.24, 76.18, 100],
  brake_steps_pct: [6.776, 14.83, 27.18, 38.83, 55.67, 89.22, 100], regen_fade_speed_kmh: 11.2,
  regen_min_speed_kmh: 3.624, friction_dead_time_s: 0.5927, friction_lag_s: 0.4968,
  friction_release_lag_s: 1.075, bite_pct: 9.408}
sensors: {
  rate_hz: 5, seed: 28000018, wheel_error_pct: 2, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
low_adhesion: [{from_m: -1000, to_m: 2230, coefficient: 0.05}]
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 120.05}]
must:
  stop_error_m: 1
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
