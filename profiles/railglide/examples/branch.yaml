# An invented branch line with a regional unit, to try `gnss` and `review` on. Its coordinates lie
# at sea. example:branch-run is a simulated recording of it.
railglide: 1
line:
  name: Branch line
  stops:
    - {name: Junction, position_m: 0}
    - {name: Mill, position_m: 4200}
    - {name: Quarry, position_m: 10500}
    - {name: Harbour, position_m: 15000}
  speed_limits:
    - {from_m: 0, speed_kmh: 100}
    - {from_m: 4600, speed_kmh: 120}
    - {from_m: 9400, speed_kmh: 80}
    - {from_m: 11000, speed_kmh: 100}
  gradients:
    - {from_m: 0, gradient_permil: 0}
    - {from_m: 900, gradient_permil: 6}
    - {from_m: 3800, gradient_permil: 0}
    - {from_m: 5000, gradient_permil: 9}
    - {from_m: 7200, gradient_permil: -4}
    - {from_m: 10000, gradient_permil: 0}
    - {from_m: 11500, gradient_permil: -8}
    - {from_m: 14300, gradient_permil: 0}
  tunnels:
    - {from_m: 6900, to_m: 7400}
  geometry:
    - {position_m: 0, latitude_deg: 55.50000, longitude_deg: 3.00000}
    - {position_m: 250, latitude_deg: 55.49973, longitude_deg: 3.00393}
    - {position_m: 500, latitude_deg: 55.49914, longitude_deg: 3.00775}
    - {position_m: 750, latitude_deg: 55.49831, longitude_deg: 3.01142}
    - {position_m: 1000, latitude_deg: 55.49732, longitude_deg: 3.01497}
    - {position_m: 1250, latitude_deg: 55.49624, longitude_deg: 3.01844}
    - {position_m: 1500, latitude_deg: 55.49514, longitude_deg: 3.02189}
    - {position_m: 1750, latitude_deg: 55.49407, longitude_deg: 3.02536}
    - {position_m: 2000, latitude_deg: 55.49307, longitude_deg: 3.02890}
    - {position_m: 2250, latitude_deg: 55.49216, longitude_deg: 3.03252}
    - {position_m: 2500, latitude_deg: 55.49136, longitude_deg: 3.03622}
    - {position_m: 2750, latitude_deg: 55.49066, longitude_deg: 3.03997}
    - {position_m: 3000, latitude_deg: 55.49003, longitude_deg: 3.04377}
    - {position_m: 3250, latitude_deg: 55.48945, longitude_deg: 3.04759}
    - {position_m: 3500, latitude_deg: 55.48886, longitude_deg: 3.05141}
    - {position_m: 3750, latitude_deg: 55.48825, longitude_deg: 3.05521}
    - {position_m: 4000, latitude_deg: 55.48757, longitude_deg: 3.05898}
    - {position_m: 4250, latitude_deg: 55.48681, longitude_deg: 3.06270}
    - {position_m: 4500, latitude_deg: 55.48597, longitude_deg: 3.06637}
    - {position_m: 4750, latitude_deg: 55.48505, longitude_deg: 3.06997}
    - {position_m: 5000, latitude_deg: 55.48408, longitude_deg: 3.07354}
    - {position_m: 5250, latitude_deg: 55.48312, longitude_deg: 3.07712}
    - {position_m: 5500, latitude_deg: 55.48221, longitude_deg: 3.08073}
    - {position_m: 5750, latitude_deg: 55.48142, longitude_deg: 3.08443}
    - {position_m: 6000, latitude_deg: 55.48084, longitude_deg: 3.08825}
    - {position_m: 6250, latitude_deg: 55.48053, longitude_deg: 3.09217}
    - {position_m: 6500, latitude_deg: 55.48057, longitude_deg: 3.09612}
    - {position_m: 6750, latitude_deg: 55.48101, longitude_deg: 3.10000}
    - {position_m: 7000, latitude_deg: 55.48186, longitude_deg: 3.10366}
    - {position_m: 7250, latitude_deg: 55.48309, longitude_deg: 3.10696}
    - {position_m: 7500, latitude_deg: 55.48466, longitude_deg: 3.10980}
    - {position_m: 7750, latitude_deg: 55.48647, longitude_deg: 3.11212}
    - {position_m: 8000, latitude_deg: 55.48846, longitude_deg: 3.11398}
    - {position_m: 8250, latitude_deg: 55.49054, longitude_deg: 3.11544}
    - {position_m: 8500, latitude_deg: 55.49268, longitude_deg: 3.11667}
    - {position_m: 8750, latitude_deg: 55.49483, longitude_deg: 3.11782}
    - {position_m: 9000, latitude_deg: 55.49696, longitude_deg: 3.11905}
    - {position_m: 9250, latitude_deg: 55.49904, longitude_deg: 3.12052}
    - {position_m: 9500, latitude_deg: 55.50104, longitude_deg: 3.12234}
    - {position_m: 9750, latitude_deg: 55.50289, longitude_deg: 3.12458}
    - {position_m: 10000, latitude_deg: 55.50455, longitude_deg: 3.12725}
    - {position_m: 10250, latitude_deg: 55.50596, longitude_deg: 3.13032}
    - {position_m: 10500, latitude_deg: 55.50711, longitude_deg: 3.13372}
    - {position_m: 10750, latitude_deg: 55.50800, longitude_deg: 3.13736}
    - {position_m: 11000, latitude_deg: 55.50864, longitude_deg: 3.14115}
    - {position_m: 11250, latitude_deg: 55.50909, longitude_deg: 3.14502}
    - {position_m: 11500, latitude_deg: 55.50939, longitude_deg: 3.14895}
    - {position_m: 11750, latitude_deg: 55.50959, longitude_deg: 3.15289}
    - {position_m: 12000, latitude_deg: 55.50975, longitude_deg: 3.15683}
    - {position_m: 12250, latitude_deg: 55.50989, longitude_deg: 3.16078}
    - {position_m: 12500, latitude_deg: 55.51003, longitude_deg: 3.16473}
    - {position_m: 12750, latitude_deg: 55.51018, longitude_deg: 3.16868}
    - {position_m: 13000, latitude_deg: 55.51032, longitude_deg: 3.17263}
    - {position_m: 13250, latitude_deg: 55.51041, longitude_deg: 3.17658}
    - {position_m: 13500, latitude_deg: 55.51043, longitude_deg: 3.18054}
    - {position_m: 13750, latitude_deg: 55.51031, longitude_deg: 3.18449}
    - {position_m: 14000, latitude_deg: 55.51002, longitude_deg: 3.18841}
    - {position_m: 14250, latitude_deg: 55.50950, longitude_deg: 3.19227}
    - {position_m: 14500, latitude_deg: 55.50875, longitude_deg: 3.19599}
    - {position_m: 14750, latitude_deg: 55.50775, longitude_deg: 3.19954}
    - {position_m: 15000, latitude_deg: 55.50652, longitude_deg: 3.20284}
train:
  name: Regional unit
  mass_t: 120
  load_t: 15
  rotating_allowance_pct: 7
  length_m: 75
  max_speed_kmh: 160
  resistance: {a_kn: 1.4, b_kn_per_kmh: 0.012, c_kn_per_kmh2: 0.00032}
  traction: {force_kn: 150, power_kw: 2000}
  regen_brake: {force_kn: 120, power_kw: 2000}
  friction_brake: {force_kn: 150}
  max_deceleration_ms2: 0.9
  traction_efficiency_pct: 85
  regen_efficiency_pct: 70
  auxiliary_power_kw: 40
timetable:
  name: Morning train
  calls:
    - {stop: Junction, departure: 08:00:00}
    - {stop: Mill, run_time_s: 210, dwell_s: 40}
    - {stop: Quarry, run_time_s: 275, dwell_s: 40}
    - {stop: Harbour, run_time_s: 230}
