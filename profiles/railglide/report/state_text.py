"""A service's state file in words."""

from __future__ import annotations

import json
from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.table import Table

from railglide.formats.state_file import KeptState, KnownJourney, KnownLimits
from railglide.text import printable

_MOST_CHARACTERS = 2000  # of content that has no names here; --json has it all
_NOTCHES = (
    "Notch gains run from the second strongest brake notch to the weakest, and on from the weakest "
    "power notch to the second strongest."
)


def describe_state(state: KeptState) -> Iterator[RenderableType]:
    if state.journey is None or state.limits is None:
        yield "It holds no orders, and nothing that was learnt."
        if state.other is not None:
            yield printable(json.dumps(state.other, ensure_ascii=False)[:_MOST_CHARACTERS])
        return
    yield from map(printable, _orders(state, state.journey, state.limits))
    if not state.learnt:
        yield "Nothing has been learnt of the train."
    for model in state.learnt:
        brakes = "with a blended brake" if model.blended else "whose brakes act as one"
        yield f"\nLearnt, for a train {brakes}"
        table = Table("", "Against the train file", "Two standard deviations", box=box.SIMPLE_HEAD)
        for each in model.values:
            value, within = ("+.2f", ".2f") if each.unit == "s" else (".1f", ".1f")
            cells = f"{each.value:{value}} {each.unit}", f"± {each.within:{within}} {each.unit}"
            table.add_row(each.name.capitalize(), *cells)
        yield table
    if any(each.name.startswith("notch") for model in state.learnt for each in model.values):
        yield _NOTCHES


def _orders(state: KeptState, journey: KnownJourney, limits: KnownLimits) -> Iterator[str]:
    if state.line:
        yield f"Line: {state.line}"
    if order := journey.newest:
        places = [stop.position_m for stop in order.stops]
        stops = f"{len(places)} stops, {places[0]:,.0f} to {places[-1]:,.0f} m" if places else ""
        yield f"Journey: {order.id}, {stops or 'cancelled'}"
    else:
        yield "Journey: none"
    if newest := limits.newest:
        authority = "none" if newest.authority_m is None else f"{newest.authority_m:,.0f} m"
        yield f"Restrictions: {len(newest.restrictions)}. End of authority: {authority}"
    else:
        yield "Limits: none"
    for topic, held in (("journey", journey), ("limits", limits)):
        for text in filter(None, (held.refusal, held.ignored, held.lost)):
            yield f"Of the {topic}: {text}"
    if state.sensors:
        yield f"Sensors in doubt: {json.dumps(state.sensors, ensure_ascii=False)}"
    if state.energy_kwh is not None:
        yield f"Energy of the journey so far: {state.energy_kwh:,.1f} kWh"
    if state.grip_ms2 is not None:
        yield f"The wheels have slipped: the rails carry {state.grip_ms2:.2f} m/s²"
    if state.has_rolled_back:
        yield "The train has rolled back in a start: it is taken to have no holding brake"
