# Typical values for an electric locomotive with loaded wagons. They describe no real train.
railglide: 1
train:
  name: Freight train (typical values)
  mass_t: 640
  load_t: 960
  rotating_allowance_pct: 6
  length_m: 550
  max_speed_kmh: 100
  resistance: {a_kn: 22, b_kn_per_kmh: 0.05, c_kn_per_kmh2: 0.0032}
  traction: {force_kn: 300, power_kw: 5600}
  regen_brake: {force_kn: 150, power_kw: 4000}
  friction_brake: {force_kn: 750, dead_time_s: 2, lag_s: 5, release_lag_s: 12}
  max_acceleration_ms2: 0.3
  max_deceleration_ms2: 0.5
  traction_efficiency_pct: 85
  regen_efficiency_pct: 70
  auxiliary_power_kw: 40
