"""Compiling the kernels before the first state comes."""

from __future__ import annotations

from dataclasses import replace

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
    for core in (Core(tables, mode) for mode in modes):
        journey = Journey(id="warm-up", stops=stops, passes=passes)
        core.step(NewLine(replace(tables.line, name="warm-up"), tables.train, journey))
        for seq in range(12):
            state = State(seq=seq, time=seq / 2, position_m=first, speed_ms=2.0 * (seq > 8))
            for output in core.step(state):
                if isinstance(output, Job):
                    core.step(output.run())
