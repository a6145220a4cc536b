made: model-translated
tag: de
thousands: "\u00a0"
decimal: ","
space: " "
notice: Von einem Sprachmodell aus dem Englischen übersetzt.
title: "Fahrempfehlung: {title}"
on_line: "{train}, Strecke {line}"
mirrored: "{title}, umgekehrt (Positionen zählen vom anderen Ende)"
warning: Nur eine Empfehlung. Signale, zulässige Geschwindigkeiten und Vorschriften gehen vor.
route: "{origin} nach {destination}"
totals: "{route}: Fahrzeit {time}, {energy} kWh netto bei voller Rückspeisung."
plus_times: Zeiten mit + zählen ab der ersten Abfahrt.
guide: "Beschleunigt wird mit voller Zugkraft. {braking} Jede Anweisung beginnt, wenn die Zugspitze ihre Position erreicht. Eine erreichte Geschwindigkeit beibehalten. Beim Ausrollen bremsen, wenn die zulässige Geschwindigkeit es verlangt. Die Zeit zählt ab jeder Abfahrt: bei Verspätung später ausrollen."
with_margin: "Die Bremspunkte lassen eine Reserve: Sie erfordern auf trockener Schiene {percent} % der Betriebsbremse."
without_margin: "Die Bremspunkte haben keine Reserve und können eine Vollbremsung erfordern: früher bremsen."
key: "Skizze: {speed_unit} über der Position in {length_unit}. Dick: Geschwindigkeit, beim Ausrollen gestrichelt. Dünn: zulässige Geschwindigkeit."
sketch: Geschwindigkeit über der Position
miles: Meilen
leg: "{distance} in {time}"
booked_leg: "ab +{departure}, an +{arrival}; {leg}"
part: "{route} (Teil {part} von {parts})"
at: Bei
to_go: Rest
time: Zeit
do: Anweisung
accelerate: Auf {speed} beschleunigen
full_power: Volle Zugkraft, höchstens {speed}
limit_until: "{step} (höchstens {speed} bis {end})"
limit_between: "{step} (höchstens {speed} von {start} bis {end})"
hold: Mit {speed} beharren
then_hold: "{step}, dann beharren"
easing: "{step}, am Ende auf {speed} abfallend"
coast: Ausrollen
brake: Bis {end} auf {speed} bremsen
brake_for_stop: Zum Halt bremsen
by: "{step} ({speed} bei {end})"
stop: Halt
pass: Durchfahrt
