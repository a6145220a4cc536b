# Typical values for an electric locomotive with eight coaches. They describe no real train.
railglide: 1
train:
  name: Intercity (typical values)
  mass_t: 460
  load_t: 40
  rotating_allowance_pct: 6
  length_m: 230
  max_speed_kmh: 200
  resistance: {a_kn: 5.6, b_kn_per_kmh: 0.04, c_kn_per_kmh2: 0.00075}
  traction: {force_kn: 300, power_kw: 6400}
  regen_brake: {force_kn: 200, power_kw: 5000}
  friction_brake: {force_kn: 400}
  max_acceleration_ms2: 0.7
  max_deceleration_ms2: 0.7
  traction_efficiency_pct: 85
  regen_efficiency_pct: 70
  auxiliary_power_kw: 250
