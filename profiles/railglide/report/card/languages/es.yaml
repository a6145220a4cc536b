made: model-translated
tag: es
thousands: "\u00a0"
decimal: ","
space: " "
notice: Traducido del inglés por un modelo de lenguaje.
title: "Ficha de conducción: {title}"
on_line: "{train} en {line}"
mirrored: "{title}, en sentido inverso (las posiciones cuentan desde el otro extremo)"
warning: Solo es un consejo. Prevalecen las señales, los límites de velocidad y el reglamento.
route: "{origin} – {destination}"
totals: "{route}: {time} de marcha, {energy} kWh netos con toda la regeneración."
plus_times: Los tiempos con + cuentan desde la primera salida.
guide: "Se acelera a plena potencia. {braking} Inicie cada instrucción cuando la cabeza del tren pase por su posición. Mantenga la velocidad al alcanzarla. En deriva, frene si un límite lo exige. El tiempo cuenta desde cada salida: si lleva retraso, inicie la deriva más tarde."
with_margin: "Los puntos de frenado dejan un margen: requieren el {percent}\u00a0% del freno de servicio con carril seco."
without_margin: "Los puntos de frenado no tienen margen y pueden requerir todo el freno de servicio: frene antes."
key: "Gráfico: {speed_unit} según la posición en {length_unit}. Trazo grueso: velocidad, discontinuo en deriva. Trazo fino: el límite."
sketch: Velocidad según la posición
miles: millas
leg: "{distance} en {time}"
booked_leg: "salida +{departure}, llegada +{arrival}; {leg}"
part: "{route} (parte {part} de {parts})"
at: Posición
to_go: Faltan
time: Tiempo
do: Instrucción
accelerate: Acelerar a {speed}
full_power: Plena potencia, máximo {speed}
limit_until: "{step} (límite {speed} hasta {end})"
limit_between: "{step} (límite {speed} de {start} a {end})"
hold: Mantener {speed}
then_hold: "{step} y mantener"
easing: "{step}, bajando a {speed} al final"
coast: Deriva
brake: Frenar a {speed} antes de {end}
brake_for_stop: Frenar para la parada
by: "{step} ({speed} antes de {end})"
stop: Parada
pass: Paso
