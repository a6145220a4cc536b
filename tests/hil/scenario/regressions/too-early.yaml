railglide_scenario: 1
title: A train with much time to spare on steep falls does not arrive too early
line:
  stops: [
    {name: S5, position_m: 0}, {name: S4, position_m: 1548}, {name: S3, position_m: 2711},
    {name: S2, position_m: 4423}, {name: S1, position_m: 5903}, {name: S0, position_m: 6505}]
  speed_limits: [
    {from_m: 0, speed_kmh: 60}, {from_m: 51, speed_kmh: 40}, {from_m: 1214, speed_kmh: 65},
    {from_m: 1375, speed_kmh: 60}, {from_m: 1614, speed_kmh: 35}, {from_m: 1767, speed_kmh: 55},
    {from_m: 2507, speed_kmh: 40}, {from_m: 3303, speed_kmh: 30}, {from_m: 4391, speed_kmh: 65},
    {from_m: 4550, speed_kmh: 55}, {from_m: 5741, speed_kmh: 70}]
  gradients: [
    {from_m: 0, gradient_permil: 35}, {from_m: 552, gradient_permil: -13.06},
    {from_m: 1427, gradient_permil: -2.314}, {from_m: 1551, gradient_permil: 0},
    {from_m: 2368, gradient_permil: 35}, {from_m: 3436, gradient_permil: 4.461},
    {from_m: 3736, gradient_permil: -35}, {from_m: 4238, gradient_permil: -1.504},
    {from_m: 4473, gradient_permil: 7.253}, {from_m: 5290, gradient_permil: 35},
    {from_m: 5773, gradient_permil: -35}, {from_m: 5959, gradient_permil: 0},
    {from_m: 6127, gradient_permil: 34.6}]
train: {
  mass_t: 241.8, load_t: 43.96, rotating_allowance_pct: 2.799, length_m: 0, max_speed_kmh: 70,
  resistance: {a_kn: 4.49, b_kn_per_ms: 0.1108, c_kn_per_ms2: 0.004462},
  traction: {force_kn: 271.6, power_kw: 4197}, regen_brake: {force_kn: 288, power_kw: 4197},
  friction_brake: {force_kn: 294.9}, regen_min_speed_kmh: 5, max_deceleration_ms2: 1.008,
  traction_efficiency_pct: 90.18, regen_efficiency_pct: 60, power_notches: 5, brake_notches: 7}
actual: {mass_pct: 15, resistance_pct: 28.7, brakes_pct: 5, dead_time_s: 0.4594, lag_s: 0.3}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 42000395}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 51.619, dwell_s: 24.38},
    {stop: S2, run_time_s: 130.09, dwell_s: 29.54}, {stop: S3, run_time_s: 262.85, dwell_s: 26.57},
    {stop: S4, run_time_s: 104.62, dwell_s: 31.7}, {stop: S5, run_time_s: 179.73}]
must:
  stop_error_m: 0.3
  arrival_error_s: any  # where a leg has under 2 % to spare
  arrivals: [{stop: S2, error_s: 2}, {stop: S3, error_s: 2}, {stop: S5, error_s: 2}]
  during: [{never_reason: sensor fault}]
