# Typical values for a metro train of six cars. They describe no real train.
railglide: 1
train:
  name: Metro (typical values)
  mass_t: 190
  load_t: 50
  rotating_allowance_pct: 8
  length_m: 115
  max_speed_kmh: 90
  resistance: {a_kn: 3.2, b_kn_per_kmh: 0.025, c_kn_per_kmh2: 0.00055}
  traction: {force_kn: 270, power_kw: 3200}
  regen_brake: {force_kn: 240, power_kw: 3600}
  friction_brake: {force_kn: 270}
  max_acceleration_ms2: 1.1
  max_deceleration_ms2: 1.1
  traction_efficiency_pct: 85
  regen_efficiency_pct: 70
  auxiliary_power_kw: 120
