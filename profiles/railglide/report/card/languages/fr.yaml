made: model-translated
tag: fr
thousands: "\u00a0"
decimal: ","
space: " "
notice: Traduit de l’anglais par un modèle de langage.
title: "Fiche de conduite\u00a0: {title}"
on_line: "{train} sur {line}"
mirrored: "{title}, en sens inverse (positions comptées depuis l’autre extrémité)"
warning: Simple conseil. La signalisation, les limitations de vitesse et le règlement priment.
route: "{origin} – {destination}"
totals: "{route}\u00a0: {time} de marche, {energy} kWh nets, toute la récupération déduite."
plus_times: Les temps précédés de + comptent depuis le premier départ.
guide: "Les accélérations se font à pleine puissance. {braking} Appliquez chaque consigne quand la tête du train passe à sa position. Maintenez la vitesse une fois atteinte. En marche sur l’erre, freinez si une limitation l’exige. Le temps compte depuis chaque départ\u00a0: en cas de retard, coupez la traction plus tard."
with_margin: "Les points de freinage laissent une marge\u00a0: ils demandent {percent}\u00a0% du frein de service sur rail sec."
without_margin: "Les points de freinage n’ont aucune marge et peuvent demander tout le frein de service\u00a0: freinez plus tôt."
key: "Schéma\u00a0: {speed_unit} selon la position en {length_unit}. Trait épais\u00a0: vitesse, en tirets sur l’erre. Trait fin\u00a0: limitation."
sketch: Vitesse selon la position
miles: miles
leg: "{distance} en {time}"
booked_leg: "départ +{departure}, arrivée +{arrival}\u00a0; {leg}"
part: "{route} (partie {part} sur {parts})"
at: Position
to_go: Reste
time: Temps
do: Consigne
accelerate: Accélérer à {speed}
full_power: Pleine puissance, {speed} au plus
limit_until: "{step} (limite {speed} jusqu’à {end})"
limit_between: "{step} (limite {speed} de {start} à {end})"
hold: Maintenir {speed}
then_hold: "{step}, puis maintenir"
easing: "{step}, en descendant à {speed} à la fin"
coast: Marche sur l’erre
brake: Freiner à {speed} avant {end}
brake_for_stop: Freiner pour l’arrêt
by: "{step} ({speed} avant {end})"
stop: Arrêt
pass: Passage
