railglide_scenario: 1
title: A train stops and stands on a rise that its map begins beyond the mark
line:
  stops: [{name: S0, position_m: 0}, {name: S1, position_m: 400}, {name: S2, position_m: 800}]
  speed_limits: [{from_m: 0, speed_kmh: 50}]
  gradients: [
    {from_m: 0, gradient_permil: 0}, {from_m: 500, gradient_permil: -16}, {from_m: 795, gradient_permil: 30}]
told_gradients: [
  {from_m: 0, gradient_permil: 0}, {from_m: 500, gradient_permil: -16}, {from_m: 804, gradient_permil: 30}]
train: {
  mass_t: 200, length_m: 0, max_speed_kmh: 80,
  resistance: {a_kn: 3, b_kn_per_ms: 0.05, c_kn_per_ms2: 0.006},
  traction: {force_kn: 200, power_kw: 2600}, regen_brake: {force_kn: 160, power_kw: 2600},
  friction_brake: {force_kn: 200, dead_time_s: 0.7, lag_s: 0.7, release_lag_s: 0.6},
  regen_min_speed_kmh: 2, regen_fade_speed_kmh: 10, max_deceleration_ms2: 1.0}
actual: {resistance_pct: 20, dead_time_s: 0.4, lag_s: 0.45}
sensors: {rate_hz: 5, seed: 1, wheel_error_pct: 1, balises_before_stops_m: [200, 60, 8]}
timetable:
  calls: [{stop: S0}, {stop: S1, run_time_s: 58, dwell_s: 20}, {stop: S2, run_time_s: 58}]
must:
  jerk_ms3: any
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
