"""A timetable matched to the stops of a line."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from railglide.errors import InputError, InputWarning
from railglide.model.line import Line, Stop
from railglide.model.timetable import Timetable, Window


@dataclass(frozen=True)
class ScheduledLeg:
    origin: Stop
    destination: Stop
    departure: float
    arrival: float
    window: tuple[float, float] | None = None  # allowed arrival times

    @property
    def run_time(self) -> float:
        return self.arrival - self.departure

    @property
    def direction(self) -> int:
        return 1 if self.destination.position > self.origin.position else -1


class OneWay(NamedTuple):
    """A timetable's legs from one turn-back to the next, and the passing windows on them."""

    legs: list[ScheduledLeg]
    passes: list[Window]


def schedule(
    line: Line,
    timetable: Timetable,
    from_stop: int | str | None = None,
    to_stop: int | str | None = None,
) -> list[ScheduledLeg]:
    """The legs between two of the timetable's calls, which must all run one way."""
    (legs, _), *later = one_way_runs(line, timetable, from_stop, to_stop)
    if later:
        place = legs[-1].destination.name
        raise InputError(f"timetable {timetable.name} turns back at {place}: it must run one way")
    return legs


def one_way_runs(
    line: Line,
    timetable: Timetable,
    from_stop: int | str | None = None,
    to_stop: int | str | None = None,
) -> list[OneWay]:
    """From the first call at one stop to the next call at another; by default, all of it."""
    name = f"timetable {timetable.name}"
    indices = _stops_called_at(line, timetable, name)
    first, last = _called_between(line, indices, (from_stop, to_stop), name)
    legs = []
    for a, b in pairwise(range(first, last + 1)):
        origin, destination = line.stops[indices[a]], line.stops[indices[b]]
        departure, arrival = timetable.calls[a].departure, timetable.calls[b].arrival
        if origin is destination:  # a terminus may have one row to arrive, and one to leave
            continue
        if departure is None or arrival is None or not arrival > departure:
            raise InputError(
                f"{name} needs a departure from {origin.name} "
                f"and a later arrival at {destination.name}"
            )
        legs.append(
            ScheduledLeg(origin, destination, departure, arrival, timetable.calls[b].window)
        )
    if not legs:
        raise InputError(f"{name} calls only at {line.stops[indices[first]].name}")
    turns = indices not in (sorted(indices), sorted(indices, reverse=True))
    runs = [list(run) for _, run in groupby(legs, attrgetter("direction"))]
    return [OneWay(run, [w for w in timetable.passes if _is_on(w, run, turns)]) for run in runs]


def _called_between(
    line: Line, indices: list[int], ends: tuple[int | str | None, int | str | None], name: str
) -> tuple[int, int]:
    """Which of the calls, whose stops have these `indices`, a run begins and ends with."""

    def call_at(stop: int | str, after: int) -> int:
        index = line.stop_index(stop)
        if index not in indices:
            raise InputError(f"{name} does not call at {line.stops[index].name}")
        return indices.index(index, after if index in indices[after:] else 0)

    first = 0 if ends[0] is None else call_at(ends[0], 0)
    last = len(indices) - 1 if ends[1] is None else call_at(ends[1], first + 1)
    if last <= first:
        raise InputError(
            f"{name} has no run from {line.stops[indices[first]].name} "
            f"to {line.stops[indices[last]].name}"
        )
    return first, last


def _is_on(window: Window, legs: list[ScheduledLeg], by_time: bool) -> bool:
    """Where a timetable comes to a place again, a window is for the run under way at its times."""
    low, high = sorted((legs[0].origin.position, legs[-1].destination.position))
    times = [time for time in (window.earliest, window.latest) if math.isfinite(time)] or [0.0]
    meanwhile = min(times) <= legs[-1].arrival and max(times) >= legs[0].departure
    return low < window.position < high and (meanwhile or not by_time)


def _stops_called_at(line: Line, timetable: Timetable, name: str) -> list[int]:
    try:
        return [line.stop_index(call.stop) for call in timetable.calls]
    except InputError as error:
        unnamed = all(stop.name == str(i) for i, stop in enumerate(line.stops))
        named = all(isinstance(c.stop, str) and not c.stop.isdecimal() for c in timetable.calls)
        if not (unnamed and named and len(line.stops) == len(timetable.calls)):
            raise InputError(f"{name}: {error}") from None
    message = f"{name}: {line.name} has no names for its stops, so the calls are taken in order"
    warnings.warn(message, InputWarning, stacklevel=3)
    return list(range(len(line.stops)))
