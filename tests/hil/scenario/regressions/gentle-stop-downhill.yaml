railglide_scenario: 1
title: A light train with time to spare stops gently on the mark on a fall of 35 ‰
line:
  stops: [
    {name: S0, position_m: 0}, {name: S1, position_m: 1306}, {name: S2, position_m: 2929},
    {name: S3, position_m: 4006}, {name: S4, position_m: 5276}, {name: S5, position_m: 5941}]
  speed_limits: [
    {from_m: 0, speed_kmh: 120}, {from_m: 1141, speed_kmh: 115}, {from_m: 1665, speed_kmh: 65},
    {from_m: 2448, speed_kmh: 120}, {from_m: 3173, speed_kmh: 85}, {from_m: 4167, speed_kmh: 120},
    {from_m: 4996, speed_kmh: 80}, {from_m: 5583, speed_kmh: 120}]
  gradients: [
    {from_m: 0, gradient_permil: 10.82}, {from_m: 643, gradient_permil: -5.676},
    {from_m: 1497, gradient_permil: -23.58}, {from_m: 2103, gradient_permil: -8.984},
    {from_m: 2558, gradient_permil: -35}, {from_m: 2904, gradient_permil: 0.07728},
    {from_m: 3122, gradient_permil: -35}, {from_m: 3992, gradient_permil: 7.735},
    {from_m: 4255, gradient_permil: 1.77}, {from_m: 4784, gradient_permil: 7.948},
    {from_m: 5148, gradient_permil: -35}, {from_m: 5890, gradient_permil: -14.9}]
train: {
  mass_t: 362.75, load_t: 68.72, rotating_allowance_pct: 8.67, length_m: 86, max_speed_kmh: 120,
  resistance: {a_kn: 5.144, b_kn_per_ms: 0.03097, c_kn_per_ms2: 0.005354},
  traction: {force_kn: 349.4, power_kw: 4177}, regen_brake: {force_kn: 248.3, power_kw: 4177},
  friction_brake: {force_kn: 428.9}, regen_min_speed_kmh: 5, max_deceleration_ms2: 0.9265,
  traction_efficiency_pct: 91.45, regen_efficiency_pct: 75, power_notches: 5, brake_notches: 7}
actual: {mass_pct: -12, resistance_pct: -16.66, brakes_pct: 5, dead_time_s: 0.5, lag_s: 0.3718}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000444}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 106.74, dwell_s: 30.98},
    {stop: S2, run_time_s: 171.27, dwell_s: 25.66}, {stop: S3, run_time_s: 79.779, dwell_s: 26.95},
    {stop: S4, run_time_s: 84.58, dwell_s: 38.22}, {stop: S5, run_time_s: 58.896}]
must:
  stop_error_m: 0.3
  arrival_error_s: 2
  arrivals: [{stop: S1, error_s: 3}]
  during: [{never_reason: sensor fault}]
