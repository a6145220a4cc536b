# The line and the train that controller.c simulates.
railglide: 1
line:
  name: Shuttle line
  stops:
    - {name: West, position_m: 0}
    - {name: East, position_m: 900}
  speed_limits:
    - {from_m: 0, speed_kmh: 70}
train:
  name: Shuttle
  mass_t: 100
  max_speed_kmh: 70
  resistance: {a_kn: 2}
  traction: {force_kn: 100}
  regen_brake: {force_kn: 100}
  traction_efficiency_pct: 85
  regen_efficiency_pct: 70
