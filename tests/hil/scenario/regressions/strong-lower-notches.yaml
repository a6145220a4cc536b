railglide_scenario: 1
title: A metro with strong lower notches stops smoothly on the mark
line:
  stops: [
    {name: S5, position_m: 0}, {name: S4, position_m: 1080}, {name: S3, position_m: 3324},
    {name: S2, position_m: 5020}, {name: S1, position_m: 6719}, {name: S0, position_m: 7994}]
  speed_limits: [
    {from_m: 0, speed_kmh: 120}, {from_m: 429, speed_kmh: 65}, {from_m: 777, speed_kmh: 120},
    {from_m: 1843, speed_kmh: 110}, {from_m: 2977, speed_kmh: 120}, {from_m: 3843, speed_kmh: 40},
    {from_m: 4519, speed_kmh: 120}, {from_m: 4776, speed_kmh: 85}, {from_m: 5462, speed_kmh: 95},
    {from_m: 6447, speed_kmh: 45}, {from_m: 7087, speed_kmh: 75}]
  gradients: [
    {from_m: 0, gradient_permil: -35}, {from_m: 7, gradient_permil: 18.44},
    {from_m: 426, gradient_permil: 0}, {from_m: 681, gradient_permil: -28.94},
    {from_m: 804, gradient_permil: -35}, {from_m: 1578, gradient_permil: 29},
    {from_m: 2089, gradient_permil: 33.85}, {from_m: 2755, gradient_permil: -35},
    {from_m: 4134, gradient_permil: 0}, {from_m: 4871, gradient_permil: 7.032},
    {from_m: 5536, gradient_permil: 34.71}, {from_m: 5731, gradient_permil: 35},
    {from_m: 5926, gradient_permil: -35}, {from_m: 6495, gradient_permil: 35},
    {from_m: 7150, gradient_permil: -35}, {from_m: 7332, gradient_permil: -24.26},
    {from_m: 7547, gradient_permil: 12.69}]
train: {
  mass_t: 262.43, load_t: 31.02, rotating_allowance_pct: 6.283, length_m: 180, max_speed_kmh: 120,
  resistance: {a_kn: 5.292, b_kn_per_ms: 0.02431, c_kn_per_ms2: 0.003038},
  traction: {force_kn: 298, power_kw: 2739}, regen_brake: {force_kn: 201.2, power_kw: 2739},
  friction_brake: {force_kn: 299, dead_time_s: 0.8, lag_s: 0.7323, release_lag_s: 0.7615},
  regen_min_speed_kmh: 2.002, regen_fade_speed_kmh: 12, max_deceleration_ms2: 0.9647,
  traction_efficiency_pct: 91.9, regen_efficiency_pct: 0, power_notches: 5, brake_notches: 7,
  power_steps_pct: [19.98, 39.98, 59.98, 79.99, 100],
  brake_steps_pct: [18.4, 33.63, 47.86, 61.46, 74.63, 87.45, 100]}
actual: {
  mass_pct: 9.421, resistance_pct: -19.38, brakes_pct: 4.144, dead_time_s: 0.5, lag_s: 0.3,
  power_steps_pct: [17.63, 38.86, 51.48, 90, 100],
  brake_steps_pct: [16.43, 30.82, 52.66, 59.15, 84.93, 93.73, 100], regen_fade_speed_kmh: 13.8,
  regen_min_speed_kmh: 2.002, friction_dead_time_s: 0.7763, friction_lag_s: 0.7281,
  friction_release_lag_s: 0.8758, bite_pct: 9.294}
sensors: {
  rate_hz: 5, seed: 7000011, wheel_error_pct: -2, balises_before_stops_m: [200, 60, 8],
  balise_error_m: 0.05, position_step_m: 0.01, speed_step_kmh: 0.036}
radio: {states: {delay_s: 0.1}}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 105.89, dwell_s: 29.17},
    {stop: S2, run_time_s: 154.2, dwell_s: 29.5}, {stop: S3, run_time_s: 174.56, dwell_s: 23.65},
    {stop: S4, run_time_s: 154.11, dwell_s: 24.43}, {stop: S5, run_time_s: 99.494}]
events:
  - {at_m: 6268.7, authority_m: 5869.9}
  - {at_m: 6268.7, after_s: 43.75, authority_m: clear}
  - {at_m: 4880.6, restrictions: [{from_m: 4531.6, to_m: 4581.3, speed_kmh: 35}]}
  - {at_m: 2655.1, authority_m: 1550.1}
  - {at_m: 2655.1, after_s: 38.28, authority_m: clear}
  - at_m: 671.03
    restrictions: [
      {from_m: 4531.6, to_m: 4581.3, speed_kmh: 35}, {from_m: -112.67, to_m: 254.09, speed_kmh: 40}]
must:
  stop_error_m: 0.3
  arrival_error_s: any
  second_starts: 0
  during: [{never_reason: sensor fault}]
