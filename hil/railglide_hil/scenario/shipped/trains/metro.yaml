railglide: 1
train:
  name: Metro
  mass_t: 190
  length_m: 110
  max_speed_kmh: 80
  resistance: {a_kn: 2.4, b_kn_per_ms: 0.04, c_kn_per_ms2: 0.006}
  traction: {force_kn: 200, power_kw: 2300}
  regen_brake: {force_kn: 170, power_kw: 2500}
  regen_fade_speed_kmh: 10
  regen_min_speed_kmh: 3
  friction_brake: {force_kn: 220, dead_time_s: 0.6, lag_s: 0.7}
  max_deceleration_ms2: 1.0
  power_steps_pct: [16, 34, 55, 77, 100]
  brake_steps_pct: [10, 22, 35, 49, 65, 82, 100]
  traction_efficiency_pct: 85
  regen_efficiency_pct: 75
