"""Compiling the kernels before the first state comes."""

from __future__ import annotations

from dataclasses import replace

from railglide.model.line import Span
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


def warm_up(tables: Tables) -> None:
    """Compile or load every kernel, so that no command or job has to wait for one."""
    first, second = tables.line.stops[0].position, tables.line.stops[1].position
    time = 60 + (second - first) / 5
    stops = (
        JourneyStop(position_m=first, departure=0),
        JourneyStop(position_m=second, arrival=time),
    )
    passes = (JourneyPass(position_m=(first + second) / 2, earliest=0.6 * time),)
    modes: tuple[Mode, ...] = ("ato", "das")
    # A slow brake and a neutral section have kernels of their own.
    train = replace(tables.train, friction_lag=tables.train.friction_lag or tables.train.lag)
    line = replace(tables.line, neutral_sections=(Span(second + 10, second + 20),))
    for core in (Core(tables, mode) for mode in modes):
        journey = Journey(id="warm-up", stops=stops, passes=passes)
        core.step(NewLine(line, train, journey))
        for seq in range(12):
            state = State(seq=seq, time=seq / 2, position_m=first, speed_ms=2.0 * (seq > 8))
            for output in core.step(state):
                if isinstance(output, Job):
                    core.step(output.run())
        core.step(Limits(authority_m=first + 5))
        core.step(State(seq=12, time=6, position_m=first, speed_ms=2.0))
