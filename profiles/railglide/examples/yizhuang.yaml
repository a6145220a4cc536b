# Beijing's Yizhuang line, after S. Su, T. Tang and Y. Wang (2016), "Evaluation of
# Strategies to Reducing Traction Energy Consumption of Metro Systems Using an Optimal Train
# Control Simulation Model". Tables and equations are theirs; other values are marked "assumed".
railglide: 1

line:
  name: Beijing Yizhuang line
  stops:  # Table 2
    - {name: Songjiazhuang, position_m: 0}
    - {name: Xiaocun, position_m: 2631}
    - {name: Xiaohongmen, position_m: 3906}
    - {name: Jiugong, position_m: 6272}
    - {name: Yizhuangqiao, position_m: 8254}
    - {name: Wenhuayuan, position_m: 9247}
    - {name: Wanyuan, position_m: 10785}
    - {name: Rongjing, position_m: 12065}
    - {name: Rongchang, position_m: 13419}
    - {name: Tongjinan, position_m: 15757}
    - {name: Jinghai, position_m: 18022}
    - {name: Ciqunan, position_m: 20108}
    - {name: Ciqu, position_m: 21394}
    - {name: Yizhuang, position_m: 22728}
  # Section 3.1.2 gives 80 km/h, and 54 km/h for about 150 m near stations: assumed to be 150 m on
  # each side. From Jiugong to Yizhuangqiao the limits are those of Table 3.
  speed_limits:
    - {from_m: 0, speed_kmh: 54}
    - {from_m: 150, speed_kmh: 80}
    - {from_m: 2481, speed_kmh: 54}
    - {from_m: 2781, speed_kmh: 80}
    - {from_m: 3756, speed_kmh: 54}
    - {from_m: 4056, speed_kmh: 80}
    - {from_m: 6122, speed_kmh: 54}
    - {from_m: 6402, speed_kmh: 80}
    - {from_m: 8112, speed_kmh: 54}
    - {from_m: 8404, speed_kmh: 80}
    - {from_m: 9097, speed_kmh: 54}
    - {from_m: 9397, speed_kmh: 80}
    - {from_m: 10635, speed_kmh: 54}
    - {from_m: 10935, speed_kmh: 80}
    - {from_m: 11915, speed_kmh: 54}
    - {from_m: 12215, speed_kmh: 80}
    - {from_m: 13269, speed_kmh: 54}
    - {from_m: 13569, speed_kmh: 80}
    - {from_m: 15607, speed_kmh: 54}
    - {from_m: 15907, speed_kmh: 80}
    - {from_m: 17872, speed_kmh: 54}
    - {from_m: 18172, speed_kmh: 80}
    - {from_m: 19958, speed_kmh: 54}
    - {from_m: 20258, speed_kmh: 80}
    - {from_m: 21244, speed_kmh: 54}
    - {from_m: 21544, speed_kmh: 80}
    - {from_m: 22578, speed_kmh: 54}
  # Table 3, from Jiugong to Yizhuangqiao. The paper tabulates no other gradients, so the rest is
  # assumed level, although the real line has steep ramps near Jiugong and Jinghai.
  gradients:
    - {from_m: 0, gradient_permil: 0}
    - {from_m: 6738, gradient_permil: -4}
    - {from_m: 6815, gradient_permil: -6}
    - {from_m: 6972, gradient_permil: 0}
    - {from_m: 7033, gradient_permil: 7}
    - {from_m: 7123, gradient_permil: 12}
    - {from_m: 7301, gradient_permil: 0}
    - {from_m: 7387, gradient_permil: -2}
    - {from_m: 7677, gradient_permil: -3}
    - {from_m: 8040, gradient_permil: -2}
    - {from_m: 8074, gradient_permil: -1}
    - {from_m: 8112, gradient_permil: 0}

# As in equation 2, the train is a point with no rotating mass. Notches, delays and jerk are
# assumed to be Railglide's defaults.
train:
  name: Yizhuang six-car train
  mass_t: 198  # Section 3.1.1
  load_t: 52  # makes the 250 t of the paper's simulations
  max_speed_kmh: 80  # Table 1
  max_acceleration_ms2: 1.2  # Table 1
  max_deceleration_ms2: 1.0  # Table 1
  # Equation 7, which gives no unit for speed: assumed m/s. With km/h the resistance at top speed
  # would be 53 kN, several times that of a real metro train.
  resistance: {a_kn: 2.965, b_kn_per_ms: 0.23, c_kn_per_ms2: 0.005}
  traction:  # equation 8; the 3,680 kW of Table 5 is not applied on top of it
    curve:
      - {speed_kmh: 0, force_kn: 310}
      - {speed_kmh: 36, force_kn: 310}
      - {speed_kmh: 80, force_kn: 187.8}
  regen_brake:  # equation 9
    curve:
      - {speed_kmh: 0, force_kn: 260}
      - {speed_kmh: 54, force_kn: 260}
      - {speed_kmh: 80, force_kn: 130}
  friction_brake:  # makes up the constant 260 kN of Section 3.1.1
    curve:
      - {speed_kmh: 54, force_kn: 0}
      - {speed_kmh: 80, force_kn: 130}
  # Table 1's inverter (97 %) and gearing (93 %), and an assumed 90 % for the motors.
  traction_efficiency_pct: 81.2
  regen_efficiency_pct: 81.2
  auxiliary_power_kw: 45  # Table 5

# Table 2, up-bound. The dwell of each of its rows is assumed to be at the station where it ends.
timetable:
  name: Yizhuang up-bound
  calls:
    - {stop: Songjiazhuang}
    - {stop: Xiaocun, run_time_s: 190, dwell_s: 30}
    - {stop: Xiaohongmen, run_time_s: 108, dwell_s: 30}
    - {stop: Jiugong, run_time_s: 157, dwell_s: 30}
    - {stop: Yizhuangqiao, run_time_s: 135, dwell_s: 35}
    - {stop: Wenhuayuan, run_time_s: 90, dwell_s: 30}
    - {stop: Wanyuan, run_time_s: 114, dwell_s: 30}
    - {stop: Rongjing, run_time_s: 103, dwell_s: 30}
    - {stop: Rongchang, run_time_s: 104, dwell_s: 30}
    - {stop: Tongjinan, run_time_s: 164, dwell_s: 30}
    - {stop: Jinghai, run_time_s: 150, dwell_s: 30}
    - {stop: Ciqunan, run_time_s: 140, dwell_s: 30}
    - {stop: Ciqu, run_time_s: 102, dwell_s: 35}
    - {stop: Yizhuang, run_time_s: 105}

# Table 2, up-bound and then down-bound, with the 3 minutes of Section 3.1.2 to turn back. Each
# station is assumed to have the same dwell in both directions.
trips:
  - name: round-trip
    calls:
      - {stop: Songjiazhuang}
      - {stop: Xiaocun, run_time_s: 190, dwell_s: 30}
      - {stop: Xiaohongmen, run_time_s: 108, dwell_s: 30}
      - {stop: Jiugong, run_time_s: 157, dwell_s: 30}
      - {stop: Yizhuangqiao, run_time_s: 135, dwell_s: 35}
      - {stop: Wenhuayuan, run_time_s: 90, dwell_s: 30}
      - {stop: Wanyuan, run_time_s: 114, dwell_s: 30}
      - {stop: Rongjing, run_time_s: 103, dwell_s: 30}
      - {stop: Rongchang, run_time_s: 104, dwell_s: 30}
      - {stop: Tongjinan, run_time_s: 164, dwell_s: 30}
      - {stop: Jinghai, run_time_s: 150, dwell_s: 30}
      - {stop: Ciqunan, run_time_s: 140, dwell_s: 30}
      - {stop: Ciqu, run_time_s: 102, dwell_s: 35}
      - {stop: Yizhuang, run_time_s: 105, dwell_s: 180}
      - {stop: Ciqu, run_time_s: 110, dwell_s: 35}
      - {stop: Ciqunan, run_time_s: 100, dwell_s: 30}
      - {stop: Jinghai, run_time_s: 141, dwell_s: 30}
      - {stop: Tongjinan, run_time_s: 158, dwell_s: 30}
      - {stop: Rongchang, run_time_s: 162, dwell_s: 30}
      - {stop: Rongjing, run_time_s: 103, dwell_s: 30}
      - {stop: Wanyuan, run_time_s: 101, dwell_s: 30}
      - {stop: Wenhuayuan, run_time_s: 111, dwell_s: 30}
      - {stop: Yizhuangqiao, run_time_s: 90, dwell_s: 35}
      - {stop: Jiugong, run_time_s: 135, dwell_s: 30}
      - {stop: Xiaohongmen, run_time_s: 157, dwell_s: 30}
      - {stop: Xiaocun, run_time_s: 105, dwell_s: 30}
      - {stop: Songjiazhuang, run_time_s: 195}

supply:  # Table 5
  no_load_v: 850
  line_resistance_mohm_per_km: 16  # 7 of the contact line and 9 of the rails
  regen_full_v: 900  # assumed
  regen_none_v: 930
  # Section 3.1.3: at each station but Wanyuan and Ciqu. Table 4 has the same places to within 4 m,
  # counted from Yizhuang.
  substations:
    - {name: Songjiazhuang, position_m: 0, resistance_mohm: 20}
    - {name: Xiaocun, position_m: 2631, resistance_mohm: 20}
    - {name: Xiaohongmen, position_m: 3906, resistance_mohm: 20}
    - {name: Jiugong, position_m: 6272, resistance_mohm: 20}
    - {name: Yizhuangqiao, position_m: 8254, resistance_mohm: 20}
    - {name: Wenhuayuan, position_m: 9247, resistance_mohm: 20}
    - {name: Rongjing, position_m: 12065, resistance_mohm: 20}
    - {name: Rongchang, position_m: 13419, resistance_mohm: 20}
    - {name: Tongjinan, position_m: 15757, resistance_mohm: 20}
    - {name: Jinghai, position_m: 18022, resistance_mohm: 20}
    - {name: Ciqunan, position_m: 20108, resistance_mohm: 20}
    - {name: Yizhuang, position_m: 22728, resistance_mohm: 20}
