# The words of a spreadsheet, by what they mean. To add a language, add its words here.
# Case, accents, spaces and punctuation make no difference. {a|b} stands for either.

columns:
  position:
    en: "position, pos, chainage, ch, kilometrage, kilomet{re|er}, {kilometre|km} {post|point}, kp, pk,
      mileage, milepost, mp, stationing, offset, s, x, post, at, cumulative distance,
      distance from {start|origin}, {stop|station} position, {station|centre} chainage"
    de: "kilometrierung, streckenkilometer, strecken km, bahn km, lage, stationierung"
    fr: "point kilometrique, kilometrage"
    es: "punto kilometrico, kilometro, posicion, progresiva, abscisa"
    it: "progressiva, progressiva chilometrica, chilometrica, posizione, chilometro"
    zh: "里程, 公里标, 中心里程, 位置, 桩号, キロ程"
  distance: {en: "distance, dist", de: entfernung, es: distancia, it: distanza, zh: 距离}
  from previous:
    en: "{distance|dist|length} from {previous|prev|last}{| stop| station}, {interstation|inter} {distance|length},
      interstation, {station|stop} spacing, spacing"
    de: "{stations|haltestellen|}abstand"
    fr: "distance {interstation|partielle}"
    es: "distancia {parcial|entre estaciones}"
    it: "distanza parziale"
    zh: "站间距, 站间距离, 区间长度"
  to next: {en: "{distance|dist|length} to next{| stop| station}"}
  location: {en: "location, place", de: ort, fr: lieu, es: lugar, it: localita}
  chains: {en: chains}
  yards: {en: "yards, yds"}
  from:
    en: "from, start, begin, origin, from {station|stop},
      {from|start|begin} {position|pos|chainage|km|kilometrage|mileage|mp|milepost|distance|location|point},
      {position|pos|chainage|km|kilometrage|mileage|mp|milepost|distance|location|point} {from|start|begin}"
    de: "von, von km, km von, anfang, beginn"
    fr: "de, debut, pk debut, du pk"
    es: "desde, inicio, pk {inicio|inicial}"
    it: "da, inizio, dal km"
    zh: "起点, 起点里程, 起始里程, 起始站"
  to:
    en: "to, end, until, destination, to {station|stop},
      {to|end} {position|pos|chainage|km|kilometrage|mileage|mp|milepost|distance|location|point},
      {position|pos|chainage|km|kilometrage|mileage|mp|milepost|distance|location|point} {to|end}"
    de: "bis, bis km, km bis, ende, nach"
    fr: "fin, pk fin, au pk"
    es: "hasta, pk final"
    it: "fine, al km"
    zh: "终点, 终点里程, 终止里程, 终点站"
  length:
    {en: "length, {section|segment|curve|tunnel} length", de: lange, fr: longueur, it: lunghezza, zh: "长度, 坡长"}
  stop:
    en: "stop, station, {stop|station} name, halt, station stop, stop station, {timing|calling} point, is stop"
    de: "bahnhof, haltestelle, halte, haltepunkt, betriebsstelle"
    fr: "gare, arret"
    es: "estacion, estaciones, parada"
    it: "stazione, fermata"
    zh: "车站, 站名, 车站名称, 站点, 駅, 駅名"
  name: {en: "name, {location|place} name", fr: nom, es: nombre, it: nome, zh: 名称}
  type: {en: "type, kind, feature", de: "typ, art", es: tipo}
  limit:
    en: "speed limit, limit, vmax, max speed, {line|permitted|permissible|allowed|authorised|authorized|auth} speed, speed restriction,
      restriction, psr, mas, mps, v limit, vlim, velocity limit, line speed limit"
    de: "vzul, vzg, {hochst|strecken|zulassige }geschwindigkeit, hg"
    fr: "vitesse {limite|maximale|max|de ligne}, limite de vitesse"
    es: "velocidad {maxima|limite|max}, {limite|limitacion} de velocidad"
    it: "velocita {massima|limite|max}, limite di velocita"
    zh: "限速, 线路限速, 限制速度, 最高速度, 制限速度"
  speed: {en: "speed, velocity, v", de: geschwindigkeit, fr: vitesse, es: velocidad, it: velocita, zh: 速度}
  gradient:
    en: "gradient, grade, slope, incline, inclination, grad, i"
    de: "steigung, neigung, langsneigung, streckenneigung"
    fr: "pente, declivite, rampe"
    es: "pendiente, rampa, gradiente, declividad"
    it: "pendenza, livelletta"
    zh: "坡度, 纵坡, 勾配"
  height:
    en: "height, elevation, altitude, elev, alt, level, z, h, top of rail, height above sea level,
      rail {level|height|elevation}"
    de: "hohe, hoehe"
    es: "altitud, cota, elevacion"
    it: "quota, altitudine"
    zh: "高程, 标高, 海拔"
  radius:
    en: "radius, curve radius, r, curve, radius of {curvature|curve}, start radius, degree of {curve|curvature},
      curvature"
    de: "bogenradius, kurvenradius, halbmesser"
    fr: "rayon, rayon de courbure"
    es: "radio, radio de curva"
    it: "raggio, raggio di curvatura"
    zh: "半径, 曲线半径"
  end radius: {en: "end radius, radius end"}
  # What it qualifies follows from the words in it.
  side:
    en: "direction, side, hand, turn, rise fall, r f, up down, rising falling, left right, l r, sense, sign,
      {gradient|grade|slope|curve} {direction|sense|sign}"
    de: "richtung, steigung gefalle"
    fr: "sens"
    es: "sentido"
    it: "verso, senso"
    zh: "方向, 坡向"
  tunnel: {en: "tunnel, in tunnel, tunnel name", es: tunel, it: galleria, zh: 隧道}
  drag factor: {en: "{drag|tunnel} factor"}
  neutral: {en: "neutral section, neutral", de: schutzstrecke, zh: 分相}
  latitude: {en: "latitude, lat, gps {lat|latitude}", de: "breite, breitengrad", es: latitud, it: latitudine, zh: 纬度}
  longitude:
    {en: "longitude, lon, long, lng, gps {lon|longitude}", de: langengrad, es: longitud, it: longitudine, zh: 经度}
  arrival:
    en: "arrival, arr, arrive, {arrival|arr} time, time {arr|arrival}, sta"
    de: "ankunft, an, ankunftszeit"
    fr: "arrivee, heure d arrivee"
    es: "llegada, hora de llegada"
    it: "arrivo, ora di arrivo"
    zh: "到达, 到达时间, 到点, 到站, 到站时间, 到着, 着"
  departure:
    en: "departure, dep, depart, {departure|dep} time, time {dep|departure}, std"
    de: "abfahrt, ab, abfahrtszeit"
    fr: "heure de depart"
    es: "salida, hora de salida"
    it: "partenza, ora di partenza"
    zh: "出发, 出发时间, 发车, 发车时间, 发点, 出発, 発"
  time:
    en: "time, timestamp, date time, utc, time utc, {utc|gps|unix|elapsed} time, epoch, t, elapsed"
    de: "zeit, uhrzeit"
    fr: "heure, horaire"
    es: hora
    it: "ora, orario"
    zh: "时间, 时刻"
  run time:
    en: "{run|running|travel|journey|trip} time, run, srt, sectional running time,
      {run|running} time from previous"
    de: fahrzeit
    fr: "temps de {parcours|marche}"
    es: "tiempo de {recorrido|viaje|marcha}"
    it: "tempo di percorrenza"
    zh: "运行时间, 区间运行时间, 运行时分"
  time to next: {en: "{run|running} time to next, time to next{| stop}"}
  dwell:
    en: "dwell, {dwell|stop|stopping} time"
    de: "haltezeit, aufenthalt"
    fr: "temps {d arret|de stationnement}"
    es: "tiempo de parada"
    it: "sosta, tempo di sosta"
    zh: "停站时间, 停站"
  earliest: {en: "earliest, earliest {time|pass|passing|passing time}, not before", de: fruhestens}
  latest: {en: "latest, latest {time|pass|passing|passing time}, not after", de: spatestens}
  train:
    en: "train, train {number|no|id}, trip, trip id, service, headcode, run number"
    de: "zug, zugnummer"
    fr: "numero de train"
    es: tren
    it: treno
    zh: 车次
  mass: {en: "mass, weight, {train|empty} mass"}
  date: {en: date, de: datum, es: fecha, it: data, zh: 日期}
  zone: {en: "zone, time zone, tz, utc offset"}
  traction:
    en: "tractive {effort|force}, traction, traction {force|effort}, te, motoring, motoring force"
    de: zugkraft
    fr: "effort de traction"
    es: "{esfuerzo|fuerza} de traccion"
    it: "sforzo di trazione"
    zh: 牵引力
  force: {en: "force, effort, f", de: kraft}
  regen_brake:
    en: "{regen|regenerative|electric|electrical|dynamic|ed}{| brake| braking}{| force| effort}"
    de: "{elektrische|e} {bremskraft|bremse}"
    fr: "{frein|freinage} electrique"
    es: "freno electrico"
    it: "frenatura elettrica"
    zh: "电制动力, 再生制动力"
  friction_brake: {en: "{friction|mechanical|pneumatic|air}{| brake| braking}{| force| effort}", zh: 空气制动力}
  brake:
    en: "{braking|brake} {force|effort}, braking, brake, service brake{| force}, service braking force"
    de: bremskraft
    fr: "effort de freinage"
    es: "{esfuerzo|fuerza} de frenado"
    it: "sforzo di frenatura"
    zh: 制动力
  resistance:
    en: "resistance, {running|train|rolling} resistance, drag"
    de: "fahrwiderstand, widerstand"
    fr: "resistance a l avancement"
    es: "resistencia, resistencia al avance"
    it: resistenza
    zh: "阻力, 基本阻力"
  note:
    en: "note, comment, remark, description, source, no, nr, id, index, number, code, platform, reason,
      section, station code"
    de: "bemerkung, anmerkung, gleis"
    fr: "remarque, observation, voie"
    es: "observaciones, nota"
    it: "binario"
    zh: "备注, 序号"

# The rows of a train's data sheet, by the field that they give.
fields:
  name: {en: "name, train, {train|vehicle} name, vehicle", de: "bezeichnung, fahrzeug", fr: nom, es: nombre, it: nome, zh: "名称, 车型"}
  mass_t:
    en: "mass, weight, {empty|tare|train} {mass|weight}, tare, {total|vehicle|service} mass, mass empty"
    de: "masse, gewicht, {leer|dienst|eigen}{masse|gewicht}"
    fr: "masse a vide, poids"
    es: "masa, peso, tara"
    it: "massa, massa a vuoto"
    zh: "质量, 重量, 自重, 列车质量"
  load_t: {en: "load, payload, passenger {load|mass}, load mass", de: "zuladung, nutzlast", fr: charge, es: carga, it: carico, zh: 载重}
  adhesive_mass_t:
    {en: "{adhesive|adhesion|driven} {mass|weight}, {mass|weight} on {driven|powered} axles", de: "reibungs{masse|gewicht}", fr: "masse adherente", es: "{masa|peso} adherente", it: "{massa|peso} aderente", zh: "黏着质量, 粘着质量"}
  known_within_pct.traction: {en: traction known within}
  known_within_pct.brake: {en: brake known within}
  known_within_pct.resistance: {en: resistance known within}
  known_within_pct.wheel: {en: wheel known within}
  rotating_allowance_pct:
    en: "rotating {allowance|mass|masses}, rotating mass {allowance|factor|coefficient}, {rotary|rotational} allowance,
      mass factor, {rotary|rotational} mass factor, rho, rotational inertia"
    de: "massenfaktor, massenzuschlag, rotierende masse"
    fr: "masses tournantes"
    es: "masas rotativas"
    it: "masse rotanti"
    zh: 回转质量系数
  length_m: {en: "length, {train|overall} length", de: "lange, zuglange", fr: longueur, es: longitud, it: lunghezza, zh: "长度, 车长"}
  max_speed_kmh:
    en: "max speed, speed, {top|design|operating|authorised|authorized|auth} speed, vmax, velocity"
    de: "hochstgeschwindigkeit"
    fr: "vitesse, vitesse maximale"
    es: "velocidad, velocidad maxima"
    it: "velocita, velocita massima"
    zh: "最高速度, 最高运行速度"
  resistance.a_kn: {en: "a, davis a{| coefficient}, {|running }resistance a, a {coefficient|davis}, {|davis |resistance }coefficient a, r0, rolling resistance r0"}
  resistance.b_kn_per_kmh: {en: "b, davis b{| coefficient}, {|running }resistance b, b {coefficient|davis}, {|davis |resistance }coefficient b, r1, rolling resistance r1"}
  resistance.c_kn_per_kmh2: {en: "c, davis c{| coefficient}, {|running }resistance c, c {coefficient|davis}, {|davis |resistance }coefficient c, r2, rolling resistance r2"}
  traction.force_kn:
    en: "tractive {effort|force}, traction, traction {force|effort}, starting {tractive effort|effort|force}"
    de: "zugkraft, anfahrzugkraft"
    fr: "effort {de traction|au demarrage}"
    es: "{esfuerzo|fuerza} de traccion"
    it: "sforzo di trazione"
    zh: "牵引力, 最大牵引力, 起动牵引力"
  traction.power_kw:
    en: "power, {traction|tractive|rated} power, power at {wheel|rail}"
    de: "leistung, {dauer|nenn|traktions}leistung"
    fr: puissance
    es: potencia
    it: potenza
    zh: "功率, 牵引功率"
  regen_brake.force_kn:
    en: "{regen|regenerative|electric|electrical|dynamic|ed|regeneration}{| brake| braking}{| force| effort}, reg braking force"
    de: "{elektrische|e} bremskraft"
    fr: "effort de freinage electrique"
    zh: "电制动力, 再生制动力"
  regen_brake.power_kw:
    {en: "{regen|regenerative|electric|electrical|dynamic|ed|regeneration}{| brake| braking} power, reg braking power"}
  friction_brake.force_kn:
    en: "{friction|mechanical|pneumatic|air|service}{| brake| braking}{| force| effort}, {braking|brake} force, braking effort"
    de: bremskraft
    fr: "effort de freinage"
    es: "{esfuerzo|fuerza} de frenado"
    it: "sforzo di frenatura"
    zh: "制动力, 最大制动力"
  friction_brake.power_kw: {en: friction brake power}
  regen_min_speed_kmh: {en: "regen {min|minimum|cut off} speed, min regen speed"}
  regen_fade_speed_kmh:
    en: "{regen|regenerative|electric|electrical|dynamic|ed|regeneration|}{| brake| braking} fade{| speed| out speed| start speed},
      {|brake }blending speed"
  max_acceleration_ms2:
    {en: "acceleration, accel, starting acceleration", de: "beschleunigung, anfahrbeschleunigung", es: aceleracion, it: accelerazione, zh: "加速度, 最大加速度"}
  max_deceleration_ms2:
    en: "deceleration, decel, {service|braking|service brake} deceleration, {|service }braking rate, brake rate"
    de: "verzogerung, bremsverzogerung"
    es: "deceleracion, desaceleracion"
    it: decelerazione
    zh: "减速度, 常用制动减速度"
  traction_efficiency_pct:
    {en: "{|traction |drive }efficiency, efficiency traction", de: wirkungsgrad, fr: rendement, es: rendimiento, it: rendimento, zh: 效率}
  regen_efficiency_pct:
    {en: "{regen|regenerative|electric|electrical|dynamic|ed|regeneration}{| brake| braking} efficiency, efficiency reg brake"}
  auxiliary_power_kw:
    {en: "{auxiliary|aux} power, auxiliaries, {hotel|auxiliary} load", de: hilfsbetriebe, fr: auxiliaires, es: auxiliares, it: ausiliari, zh: 辅助功率}
  fuel_l_per_kwh: {en: "fuel per kwh"}
  power_notches: {en: "{power|traction} notches"}
  brake_notches: {en: "{brake|braking} notches"}
  power_steps_pct: {en: "{power|traction} {steps|notch steps|notch shares|notch levels|notch percentages}"}
  brake_steps_pct: {en: "{brake|braking} {steps|notch steps|notch shares|notch levels|notch percentages}"}
  continuous_effort: {en: "continuous {effort|control|demand}, stepless{| control}"}
  friction_brake.dead_time_s:
    {en: "{friction|mechanical|pneumatic|air|service|brake|braking}{| brake| braking} {dead time|delay|delay time}"}
  friction_brake.lag_s:
    en: "{friction|mechanical|pneumatic|air|service|brake|braking}{| brake| braking}
      {lag|apply lag|application lag|time constant|application time constant|apply time|application time|fill time|filling time|build up time}"
  friction_brake.release_lag_s:
    {en: "{friction|mechanical|pneumatic|air|service|brake|braking}{| brake| braking} release {lag|time constant|time}"}
  # The motors have no delays of their own. These rows are known so that the refusal can say so.
  regen_brake.dead_time_s:
    {en: "{regen|regenerative|electric|electrical|dynamic|ed|regeneration}{| brake| braking} {dead time|delay|delay time}"}
  regen_brake.lag_s:
    en: "{regen|regenerative|electric|electrical|dynamic|ed|regeneration}{| brake| braking}
      {lag|time constant|apply time|application time|build up time|release lag|release time}"
  traction.dead_time_s: {en: "traction {dead time|delay|delay time}"}
  traction.lag_s: {en: "traction {lag|time constant|build up time|release lag|release time}"}
  dead_time_s: {en: dead time}
  lag_s: {en: "lag, time constant"}
  max_jerk_ms3: {en: "jerk, jerk limit", de: ruck}
  protection.deceleration_ms2: {en: "{protection|train protection|atp} {deceleration|braking rate|brake rate}"}
  protection.reaction_s: {en: "{protection|train protection|atp} reaction{| time}"}
  protection.speed_margin_kmh: {en: "{protection|train protection|atp} speed margin"}
  protection.overlap_m: {en: "{|protection |train protection |atp }overlap"}

# What a value is given for, in place of the whole train, and the row that counts those.
per:
  car: {en: "{per|each} {car|coach|carriage|wagon|vehicle}, car, coach", de: "{je|pro} wagen", fr: "par {voiture|caisse}", es: por coche, it: per carrozza, zh: "每辆, 每节"}
  unit: {en: "{per|each} {unit|set|trainset}"}
  motor: {en: "{per|each} motor", de: "{je|pro} motor", fr: par moteur, es: por motor, it: per motore, zh: 每台}
  axle: {en: "{per|each} axle"}
counts:
  car: {en: "{number of |no of |}{cars|coaches|carriages|wagons|vehicles}, cars per train", de: "{anzahl |}wagen, wagenzahl", fr: "nombre de {voitures|caisses}", es: numero de coches, it: numero di carrozze, zh: "编组, 辆数"}
  unit: {en: "{number of|no of} {units|sets|trainsets}"}
  motor: {en: "{number of |no of |}{|traction }motors", de: "anzahl motoren", fr: nombre de moteurs}
  axle: {en: "{number of |no of |}axles"}

# Words that stand in a cell, or beside a label.
cells:
  value: {en: "value, values", de: wert, fr: valeur, es: valor, it: valore, zh: "数值, 值"}
  unit: {en: "unit, units", de: einheit, fr: unite, es: unidad, it: unita, zh: 单位}
  empty: {en: "aw0, empty, tare, unladen, unloaded", de: leer, fr: "vide, a vide", es: vacio, it: vuoto, zh: 空载}
  loaded: {en: "aw{1|2|3|4}, loaded, laden, full, crush, seated, gross, {crush|full} load, fully loaded", de: "beladen, besetzt", fr: "charge, en charge", es: cargado, zh: "满载, 定员, 超员"}
  whole train: {en: "total, train, per train, whole train, max, maximum, rated, service, at {wheel|rail|the wheel|the rail}, starting, nominal, continuous, design, peak, approx"}
  # In a remark on a header, these show that the values are not what the header alone says.
  changes:
    en: "per, each, cumulative, incl, including, previous, next, x{10|100|1000}"
    de: "je, pro, kumuliert"
    fr: "par, cumule"
    es: "por, acumulado"
  rating: {en: continuous}
  "yes": {en: "yes, y, x, true, 1, ✓", de: ja, fr: oui, es: si, zh: 是}
  "no": {en: "no, n, false, 0, none", de: nein, fr: non, zh: 否}
  rising: {en: "rise, rising, rises, r, uphill, ascending, climb, +", de: "steigung, steigend", fr: "rampe, montee", es: "rampa, subida", it: salita, zh: 上坡}
  falling: {en: "fall, falling, falls, f, downhill, descending, descent, -", de: "gefalle, fallend", fr: "pente, descente", es: bajada, it: discesa, zh: 下坡}
  positive: {en: "positive, plus", de: positiv, fr: positif, es: positivo, zh: 正}
  negative: {en: "negative, minus", de: negativ, fr: negatif, es: negativo, zh: 负}
  # These may name the Up and Down lines instead.
  up: {en: "up, u", zh: 上行}
  down: {en: "down, dn, d", zh: 下行}
  left: {en: "left, l, lh", de: links, fr: gauche, es: izquierda, it: sinistra, zh: 左}
  right: {en: "right, r, rh", de: rechts, fr: droite, es: derecha, it: destra, zh: 右}
  level: {en: "level, flat, l, ∞", de: "eben, horizontal", fr: palier, zh: 平坡}
  straight: {en: "straight, tangent, inf, infinity, ∞", de: gerade, fr: alignement, es: recta, it: rettilineo, zh: 直线}
  pass: {en: "pass, passes, passing, pp, |, .., ...", de: "durch, durchfahrt", fr: passage, es: paso, it: transito, zh: 通过}

# Headers that only a recording has.
recordings:
  to stop:
    en: "{|remaining }{distance|dist|d} to {|next }{stop|station|platform|stopping point|stop point|target},
      {distance|dist} to {go|next}, dtg, to {|next }stop, {|next }{stop|station|target} {distance|dist},
      remaining {distance|dist}, {distance|dist} {remaining|left}"
    de: "restweg, zielentfernung, {entfernung|abstand|weg} {zum|bis} {halt|haltepunkt}"
    fr: "distance {restante|but|a l arret|au point d arret}"
    es: "distancia {restante|a la parada|a parada}"
    it: "distanza {residua|alla fermata}"
    zh: "目标距离, 剩余距离, 停车点距离, {距|到}{停车点|下一站}距离"

# Other spellings of each unit, between spaces.
units:
  m: metre metres meter meters masl metro metros metri 米
  km: kilometre kilometres kilometer kilometers kms 公里 千米
  mi: mile miles
  miles.chains: m.ch mi.ch miles/chains m-ch mileschains
  ch: chain chains
  yd: yard yards yds
  ft: foot feet
  km/h: kmh kph kmph km/hr kmh-1 kmperh kmperhour 公里/小时
  m/s: mps ms-1
  mph: mi/h milesperhour
  ‰: permil permille permill promille promil mm/m m/km o/oo 0/00 %o %0 ppt perthousand
  "%": pct percent percentage prozent
  1 in N: 1in 1inx 1:n 1:x 1/n 1/x onein
  deg: degree degrees °
  s: sec secs second seconds sek 秒
  min: mins minute minutes minuten 分 分钟
  h: hr hrs hour hours
  t: tonne tonnes tonnen 吨
  lb: lbs pound pounds
  short ton: shorttons uston ustons
  m/s^2: ms2 m/s/s mps2 ms-2
  km/h/s: kmh/s kph/s kphps kmhps
  mph/s: mphps
  m/s^3: ms3 mps3
  h:mm:ss: hh:mm:ss hhmmss
  h:mm: hh:mm hhmm
  m:ss: mm:ss min:s min:sec m:s
