railglide_scenario: 1
title: A train that releases its brake just before a limit uphill stays under it
line:
  stops: [
    {name: S5, position_m: 0}, {name: S4, position_m: 594}, {name: S3, position_m: 1566},
    {name: S2, position_m: 2668}, {name: S1, position_m: 3970}, {name: S0, position_m: 5001}]
  speed_limits: [
    {from_m: 0, speed_kmh: 60}, {from_m: 612, speed_kmh: 30}, {from_m: 1280, speed_kmh: 35},
    {from_m: 1949, speed_kmh: 60}, {from_m: 2774, speed_kmh: 30}, {from_m: 3213, speed_kmh: 50},
    {from_m: 3570, speed_kmh: 55}, {from_m: 3845, speed_kmh: 60}]
  gradients: [
    {from_m: 0, gradient_permil: 0}, {from_m: 470, gradient_permil: -13.83},
    {from_m: 1111, gradient_permil: -28.34}, {from_m: 1925, gradient_permil: 8.997},
    {from_m: 2801, gradient_permil: -0.6357}, {from_m: 2914, gradient_permil: 35},
    {from_m: 3804, gradient_permil: -35}, {from_m: 4445, gradient_permil: 0},
    {from_m: 4856, gradient_permil: 17.87}]
train: {
  mass_t: 341.69, load_t: 52.73, rotating_allowance_pct: 8.826, length_m: 52, max_speed_kmh: 60,
  resistance: {a_kn: 9.76, b_kn_per_ms: 0.1234, c_kn_per_ms2: 0.004769},
  traction: {force_kn: 506.4, power_kw: 6950}, regen_brake: {force_kn: 506.6, power_kw: 5916},
  max_deceleration_ms2: 1.193, traction_efficiency_pct: 82.6, regen_efficiency_pct: 60,
  power_notches: 4, brake_notches: 5}
actual: {
  mass_pct: 10.26, resistance_pct: -23.73, brakes_pct: -9.324, dead_time_s: 0.332, lag_s: 0.3}
sensors: {rate_hz: 10, position_noise_m: 0.03, speed_noise_ms: 0.03, seed: 1000325}
timetable:
  calls: [
    {stop: S0}, {stop: S1, run_time_s: 78.474, dwell_s: 36.54},
    {stop: S2, run_time_s: 139.39, dwell_s: 26.39}, {stop: S3, run_time_s: 99.37, dwell_s: 21.21},
    {stop: S4, run_time_s: 130.92, dwell_s: 33.42}, {stop: S5, run_time_s: 57.198}]
events:
  - {at_m: 4656.5, restrictions: [{from_m: 4115.2, to_m: 4304.7, speed_kmh: 40}]}
  - at_m: 2579.7
    restrictions: [
      {from_m: 4115.2, to_m: 4304.7, speed_kmh: 40}, {from_m: 2114.6, to_m: 2317.3, speed_kmh: 35}]
  - {at_m: 558.05, authority_m: 333.87}
  - {at_m: 558.05, after_s: 50.26, authority_m: clear}
must:
  stop_error_m: 0.3
  arrival_error_s: any
  during: [{never_reason: sensor fault}]
