"""Compiling the kernels before the first state comes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from railglide.compiled import PLAIN_SWITCH
from railglide.errors import RailglideError
from railglide.model.line import Span
from railglide.model.train import Protection
from railglide.physics.grid import build_grid
from railglide.tables.table import Tables
from railglide_service.core.core import Core
from railglide_service.interface.events import (
    Event,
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
    Status,
)
from railglide_service.journey.momentum import momentum_of

_ANY_PROTECTION = Protection(speeds=(0.0,), decelerations=(0.7,))
_STATES = 12  # half a second apart


@contextmanager
def failure_explained() -> Iterator[None]:
    """Turns any failure to compile or run the kernels into an error for the user."""
    try:
        yield
    except RailglideError:
        raise
    except Exception as error:
        raise _failure(repr(error)) from error


def _failure(cause: str) -> RailglideError:
    return RailglideError(
        f"the warm-up has failed, so no train can be driven: {cause:.300}. "
        f"Install the pinned requirements again, or try {PLAIN_SWITCH}=1"
    )


def _step(core: Core, event: Event) -> None:
    """Step and run the jobs. The core would brake and go on after a failure, which here raises."""
    for output in core.step(event):
        if isinstance(output, Status) and "internal error" in output.reason:
            raise _failure(output.reason)
        if isinstance(output, Job):
            done = output.run()
            # The journey is made up, so there may be no such run.
            if isinstance(done.outcome, Exception) and not isinstance(done.outcome, RailglideError):
                raise done.outcome
            _step(core, done)


@failure_explained()
def warm_up(tables: Tables, *, plain: bool = False) -> None:
    """Compile or load every kernel, so that no command or job has to wait for one.
    Raises `RailglideError` if one fails.

    `plain` is for a run that is known to need only the ATO, with no passing window, protection,
    neutral section, allowance for lateness or timed approach. Those have kernels of their own.
    """
    first, second = tables.line.stops[0].position, tables.line.stops[1].position
    time = 60 + (second - first) / 5
    stops: tuple[JourneyStop, ...] = (
        JourneyStop(position_m=first, departure=0),
        JourneyStop(position_m=second, arrival=time),
    )
    modes: tuple[Mode, ...] = ("ato",) if plain else ("ato", "das")
    line, train, passes, leap = tables.line, tables.train, None, 0.0
    if not plain:
        passes = (JourneyPass(position_m=(first + second) / 2, earliest=0.6 * time),)
        leap = 2.0  # m/s, so that the advice is for a moving train
        train = replace(train, protection=train.protection or _ANY_PROTECTION)
        halt = (first + 3 * second) / 4
        between = JourneyStop(
            position_m=halt, arrival=time - 2, departure=time - 1, may_be_late_s=9
        )
        stops = (stops[0], between, stops[1]) if second - halt >= 1 else stops
        line = replace(line, neutral_sections=(Span(second + 10, second + 20),))
        # The made-up run may end before it comes near that section.
        momentum_of(train, build_grid(line, train, (second, second + 30)), second + 30)
    for core in (Core(tables, mode) for mode in modes):
        journey = Journey(id="warm-up", stops=stops, passes=passes)
        _step(core, journey if plain else NewLine(line, train, journey))
        for seq in range(_STATES):
            _step(core, State(seq=seq, time=seq / 2, position_m=first, speed_ms=leap * (seq > 8)))
        _step(
            core,
            Limits(authority_m=(first + second) / 2, authority_clears_at=None if plain else time),
        )
        _step(core, State(seq=_STATES, time=_STATES / 2, position_m=first, speed_ms=leap))
        _step(core, Limits(authority_m=first + 5))
        _step(core, State(seq=_STATES + 1, time=_STATES / 2 + 0.5, position_m=first, speed_ms=leap))
