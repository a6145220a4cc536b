"""Compiling the kernels before the first state comes."""

from __future__ import annotations

from dataclasses import replace

from railglide.model.line import Span
from railglide.model.train import Protection
from railglide.tables.table import Tables
from railglide_service.core.core import Core
from railglide_service.interface.events import (
    Job,
    NewLine,
)
from railglide_service.interface.messages import (
    Journey,
    JourneyPass,
    JourneyStop,
    Limits,
    Mode,
    State,
)

_ANY_PROTECTION = Protection(speeds=(0.0,), decelerations=(0.7,))
_STATES = 12  # half a second apart
_PLAIN_STATES = 6  # a train that stands under power for longer is taken to have a slow brake


def warm_up(tables: Tables, *, plain: bool = False) -> None:
    """Compile or load every kernel, so that no command or job has to wait for one.

    `plain` is for a run that is known to need only the ATO, with no passing window, slow brake,
    protection or neutral section. Those have kernels of their own.
    """
    first, second = tables.line.stops[0].position, tables.line.stops[1].position
    time = 60 + (second - first) / 5
    stops = (
        JourneyStop(position_m=first, departure=0),
        JourneyStop(position_m=second, arrival=time),
    )
    modes: tuple[Mode, ...] = ("ato",) if plain else ("ato", "das")
    states = _PLAIN_STATES if plain else _STATES
    line, train, passes, leap = tables.line, tables.train, None, 0.0
    if not plain:
        passes = (JourneyPass(position_m=(first + second) / 2, earliest=0.6 * time),)
        leap = 2.0  # m/s, so that the advice is for a moving train
        slow = train.friction_lag or train.lag
        train = replace(train, friction_lag=slow, protection=train.protection or _ANY_PROTECTION)
        line = replace(line, neutral_sections=(Span(second + 10, second + 20),))
    for core in (Core(tables, mode) for mode in modes):
        journey = Journey(id="warm-up", stops=stops, passes=passes)
        core.step(journey if plain else NewLine(line, train, journey))
        for seq in range(states):
            state = State(seq=seq, time=seq / 2, position_m=first, speed_ms=leap * (seq > 8))
            for output in core.step(state):
                if isinstance(output, Job):
                    core.step(output.run())
        core.step(Limits(authority_m=first + 5))
        core.step(State(seq=states, time=states / 2, position_m=first, speed_ms=leap))
