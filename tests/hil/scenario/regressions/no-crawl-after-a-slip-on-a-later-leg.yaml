railglide_scenario: 1
title: A train that has slipped does not crawl up a climb on a later leg
line:
  stops: [
    {name: S3, position_m: 0}, {name: S2, position_m: 977}, {name: S1, position_m: 1994},
    {name: S0, position_m: 2509}]
  speed_limits: [{from_m: 0, speed_kmh: 40}, {from_m: 116, speed_kmh: 70}]
  gradients: [
    {from_m: -378, gradient_permil: -15}, {from_m: -377, gradient_permil: 0},
    {from_m: -191, gradient_permil: 15}, {from_m: 635, gradient_permil: -15},
    {from_m: 1023, gradient_permil: 15}, {from_m: 1829, gradient_permil: 8.784},
    {from_m: 1992, gradient_permil: 15}]
train: {
  mass_t: 284.94, load_t: 25.62, adhesive_mass_t: 310.5, rotating_allowance_pct: 9.227, length_m: 0,
  max_speed_kmh: 70, resistance: {a_kn: 3.976, b_kn_per_ms: 0.04133, c_kn_per_ms2: 0.007837},
  traction: {force_kn: 261.3, power_kw: 3860}, regen_brake: {force_kn: 227.2, power_kw: 3860},
  friction_brake: {force_kn: 341.8, dead_time_s: 0.4, lag_s: 0.5, release_lag_s: 0.654},
  regen_min_speed_kmh: 4, regen_fade_speed_kmh: 10.63, max_deceleration_ms2: 1.015,
  traction_efficiency_pct: 87.28, regen_efficiency_pct: 85, power_notches: 4, brake_notches: 5,
  power_steps_pct: [14.85, 38.54, 67.32, 100], brake_steps_pct: [10.51, 27.73, 48.91, 73.17, 100]}
actual: {
  mass_pct: -12, resistance_pct: 30, brakes_pct: 3.214, dead_time_s: 0.3305, lag_s: 0.5,
  power_steps_pct: [12.63, 41.82, 59.97, 100], brake_steps_pct: [8.93, 23.57, 48.74, 63.54, 100],
  regen_fade_speed_kmh: 12.23, regen_min_speed_kmh: 4, friction_dead_time_s: 0.4387,
  friction_lag_s: 0.5317, friction_release_lag_s: 0.6379, bite_pct: 20}
sensors: {
  rate_hz: 5, seed: 12000189, wheel_error_pct: -0.4205, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
low_adhesion: [{from_m: -1000, to_m: 3509, coefficient: 0.05285}]
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 57.538, dwell_s: 26.54},
    {stop: S2, run_time_s: 89.294, dwell_s: 37.66}, {stop: S3, run_time_s: 94.734}]
must:
  stop_error_m: 1
  arrival_error_s: any
  during: [{never_reason: sensor fault}, {crawl: {from_kmh: 1.08, to_kmh: 2.52, most_s: 60}}]
