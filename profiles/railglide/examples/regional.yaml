# Typical values for an electric regional unit of five cars. They describe no real train.
railglide: 1
train:
  name: Regional unit (typical values)
  mass_t: 160
  load_t: 25
  rotating_allowance_pct: 7
  length_m: 90
  max_speed_kmh: 160
  resistance: {a_kn: 1.9, b_kn_per_kmh: 0.014, c_kn_per_kmh2: 0.00036}
  traction: {force_kn: 200, power_kw: 3000}
  regen_brake: {force_kn: 150, power_kw: 3000}
  friction_brake: {force_kn: 190}
  max_acceleration_ms2: 1.0
  max_deceleration_ms2: 0.9
  traction_efficiency_pct: 85
  regen_efficiency_pct: 70
  auxiliary_power_kw: 70
