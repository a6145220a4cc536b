# Typical values for a low-floor tram of three sections. They describe no real train.
railglide: 1
train:
  name: Tram (typical values)
  mass_t: 42
  load_t: 10
  rotating_allowance_pct: 8
  length_m: 32
  max_speed_kmh: 70
  resistance: {a_kn: 0.9, b_kn_per_kmh: 0.01, c_kn_per_kmh2: 0.00028}
  traction: {force_kn: 62, power_kw: 480}
  regen_brake: {force_kn: 62, power_kw: 700}
  friction_brake: {force_kn: 75}
  max_acceleration_ms2: 1.2
  max_deceleration_ms2: 1.2
  traction_efficiency_pct: 85
  regen_efficiency_pct: 70
  auxiliary_power_kw: 25
