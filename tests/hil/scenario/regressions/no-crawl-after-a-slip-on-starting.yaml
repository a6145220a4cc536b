railglide_scenario: 1
title: A train that has slipped in a start uphill does not crawl up the climb
line:
  stops: [{name: S1, position_m: 0}, {name: S0, position_m: 1541}]
  speed_limits: [
    {from_m: -45, speed_kmh: 80}, {from_m: -44, speed_kmh: 35}, {from_m: 591, speed_kmh: 45},
    {from_m: 1359, speed_kmh: 50}]
  gradients: [
    {from_m: -245, gradient_permil: 7.496}, {from_m: -244, gradient_permil: -4.153},
    {from_m: -101, gradient_permil: 10.58}, {from_m: 425, gradient_permil: 2.365},
    {from_m: 637, gradient_permil: -13.61}, {from_m: 1337, gradient_permil: -15}]
train: {
  mass_t: 109.33, load_t: 26.48, adhesive_mass_t: 135.8, rotating_allowance_pct: 5.805,
  length_m: 49, max_speed_kmh: 80,
  resistance: {a_kn: 3.357, b_kn_per_ms: 0.0431, c_kn_per_ms2: 0.007708},
  traction: {force_kn: 146, power_kw: 1871}, regen_brake: {force_kn: 86.99, power_kw: 1871},
  friction_brake: {force_kn: 165.7, dead_time_s: 0.7595, lag_s: 1, release_lag_s: 0.7557},
  regen_min_speed_kmh: 3.549, regen_fade_speed_kmh: 12, max_deceleration_ms2: 1.166,
  traction_efficiency_pct: 86.77, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7,
  power_steps_pct: [10.51, 27.73, 48.91, 73.17, 100],
  brake_steps_pct: [12.29, 25.93, 40.13, 54.72, 69.59, 84.7, 100],
  protection: {
    curve: [{speed_kmh: 0, deceleration_ms2: 0.65}, {speed_kmh: 80, deceleration_ms2: 0.5525}],
    reaction_s: 2.3, speed_margin_kmh: 5, overlap_m: 20}}
actual: {
  mass_pct: -10.56, resistance_pct: 30, brakes_pct: 5, dead_time_s: 0.5, lag_s: 0.3,
  power_steps_pct: [12.08, 27.82, 56.25, 84.14, 100],
  brake_steps_pct: [14.13, 22.04, 38.37, 46.51, 77.01, 92.35, 100], regen_fade_speed_kmh: 11.87,
  regen_min_speed_kmh: 3.549, friction_dead_time_s: 0.6633, friction_lag_s: 1.15,
  friction_release_lag_s: 0.6423, bite_pct: 18.06}
sensors: {
  rate_hz: 5, seed: 12000115, wheel_error_pct: 2, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
low_adhesion: [{from_m: -1000, to_m: 2541, coefficient: 0.05742}]
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 178.91}]
must:
  stop_error_m: 1
  arrival_error_s: any
  during: [{never_reason: sensor fault}, {crawl: {from_kmh: 1.08, to_kmh: 2.52, most_s: 20}}]
