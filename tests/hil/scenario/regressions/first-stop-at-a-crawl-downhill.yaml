railglide_scenario: 1
title: A train that comes to its first stop at a crawl downhill stops on the mark
line:
  stops: [{name: S1, position_m: 0}, {name: S0, position_m: 1343}]
  speed_limits: [
    {from_m: 0, speed_kmh: 80}, {from_m: 305, speed_kmh: 30}, {from_m: 890, speed_kmh: 80}]
  gradients: [
    {from_m: 0, gradient_permil: 20}, {from_m: 30, gradient_permil: -20},
    {from_m: 875, gradient_permil: 20}, {from_m: 1188, gradient_permil: -8.185}]
train: {
  mass_t: 188.18, load_t: 15.4, rotating_allowance_pct: 5.039, length_m: 0, max_speed_kmh: 80,
  resistance: {a_kn: 4.798, b_kn_per_ms: 0.02559, c_kn_per_ms2: 0.008397},
  traction: {force_kn: 208.6, power_kw: 3371}, regen_brake: {force_kn: 93.63, power_kw: 3371},
  friction_brake: {force_kn: 178.5}, regen_min_speed_kmh: 8, max_deceleration_ms2: 0.8378,
  traction_efficiency_pct: 88.55, regen_efficiency_pct: 75, power_notches: 5, brake_notches: 7}
actual: {mass_pct: -12, resistance_pct: -15.47, brakes_pct: -1.822, dead_time_s: 0.3, lag_s: 0.413}
sensors: {rate_hz: 5, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000461}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 217.1}]
must:
  stop_error_m: 0.3
  arrival_error_s: 3
  during: [{never_reason: sensor fault}]
