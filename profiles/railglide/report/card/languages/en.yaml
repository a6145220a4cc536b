# The words of a driving card. Every language has these keys, with the same {placeholders}.
made: model-written
tag: en
thousands: ","
decimal: "."
space: " "
notice: ""
title: "Driving card: {title}"
on_line: "{train} on {line}"
mirrored: "{title}, reversed (positions count from its other end)"
warning: Advice only. Signals, speed limits and the rule book come first.
route: "{origin} to {destination}"
totals: "{route}: {time} running, {energy} kWh net with all regeneration credited."
plus_times: Times with a + count from the first departure.
guide: "The run accelerates at full power. {braking} Start each instruction as the front of the train passes its position. Hold a speed once you reach it. When coasting, brake if a limit needs it. Time counts from each departure: if you are late, coast later."
with_margin: "Its braking points leave a margin: they need {percent} % of the service brake on dry rail."
without_margin: "Its braking points have no margin, and may need the full service brake: brake earlier."
key: "Sketch: {speed_unit} over position in {length_unit}. Thick: speed, dashed when coasting. Thin: the limit."
sketch: Speed over position
miles: miles
leg: "{distance} in {time}"
booked_leg: "depart +{departure}, arrive +{arrival}; {leg}"
part: "{route} (part {part} of {parts})"
at: At
to_go: To go
time: Time
do: Do
accelerate: Accelerate to {speed}
full_power: Full power, at most {speed}
limit_until: "{step} (limit {speed} until {end})"
limit_between: "{step} (limit {speed} from {start} to {end})"
hold: Hold {speed}
then_hold: "{step}, then hold"
easing: "{step}, easing to {speed} at the end"
coast: Coast
brake: Brake to {speed} by {end}
brake_for_stop: Brake for the stop
by: "{step} ({speed} by {end})"
stop: Stop
pass: Pass
