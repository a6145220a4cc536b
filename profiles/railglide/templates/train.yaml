# A train. These figures are made up: put those of your data sheet in, and check them with:
#   railglide inspect train.yaml --plot train.png
railglide: 1
train:
  name: Four-car unit
  mass_t: 160  # empty
  load_t: 30
  rotating_allowance_pct: 8  # of the empty mass: 8 is a factor of 1.08
  length_m: 80  # a limit binds until the tail has cleared it
  max_speed_kmh: 90

  # The whole train's running resistance, a + b v + c v^2, with v in km/h.
  # For v in m/s, write b_kn_per_ms and c_kn_per_ms2.
  resistance: {a_kn: 2.5, b_kn_per_kmh: 0.01, c_kn_per_kmh2: 0.0005}

  # The greatest forces at the wheel: each is a force_kn or a curve, and power_kw caps either.
  traction: {force_kn: 200, power_kw: 2400}
  regen_brake:  # leave it out if the train has none
    curve:
      - {speed_kmh: 0, force_kn: 160}
      - {speed_kmh: 54, force_kn: 160}
      - {speed_kmh: 90, force_kn: 90}
  regen_min_speed_kmh: 5
  # regen_fade_speed_kmh: 10  # below this it falls, to nothing at the least speed
  friction_brake:
    force_kn: 220
    # Its own delays, if they are not the train's.
    # dead_time_s: 0.6
    # lag_s: 0.8
    # release_lag_s: 1.2
  max_acceleration_ms2: 1.0
  max_deceleration_ms2: 1.0

  # Between the supply and the wheel.
  traction_efficiency_pct: 85
  regen_efficiency_pct: 75
  auxiliary_power_kw: 40

  # How the train answers its controller. These are the defaults.
  # power_notches: 5
  # brake_notches: 7
  # dead_time_s: 0.4
  # lag_s: 0.4
  # max_jerk_ms3: 0.75
  # continuous_effort: false  # true if it takes any share of the full force

  # The train protection whose braking curves the train is to stay under.
  # protection: {deceleration_ms2: 0.7, reaction_s: 3, speed_margin_kmh: 3, overlap_m: 10}

  # Each notch's share of the full force, if the steps are not equal.
  # power_steps_pct: [15, 35, 60, 80, 100]
  # brake_steps_pct: [10, 22, 36, 50, 66, 82, 100]
