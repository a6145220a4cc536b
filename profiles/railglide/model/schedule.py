"""A timetable matched to the stops of a line."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from itertools import pairwise

from railglide.errors import InputError, InputWarning
from railglide.model.line import Line, Stop
from railglide.model.timetable import Timetable


@dataclass(frozen=True)
class ScheduledLeg:
    origin: Stop
    destination: Stop
    departure: float
    arrival: float

    @property
    def run_time(self) -> float:
        return self.arrival - self.departure


def schedule(
    line: Line,
    timetable: Timetable,
    from_stop: int | str | None = None,
    to_stop: int | str | None = None,
) -> list[ScheduledLeg]:
    """The legs between two of the timetable's calls, by default its first and last."""
    name = f"timetable {timetable.name}"
    indices = _stops_called_at(line, timetable, name)

    def call_at(stop: int | str) -> int:
        index = line.stop_index(stop)
        if index not in indices:
            raise InputError(f"{name} does not call at {line.stops[index].name}")
        return indices.index(index)

    first = 0 if from_stop is None else call_at(from_stop)
    last = len(indices) - 1 if to_stop is None else call_at(to_stop)
    if last <= first:
        raise InputError(
            f"{name} has no run from {line.stops[indices[first]].name} "
            f"to {line.stops[indices[last]].name}"
        )
    legs = []
    rising = indices[last] > indices[first]
    for a, b in pairwise(range(first, last + 1)):
        origin, destination = line.stops[indices[a]], line.stops[indices[b]]
        departure, arrival = timetable.calls[a].departure, timetable.calls[b].arrival
        if indices[a] == indices[b] or (indices[b] > indices[a]) != rising:
            raise InputError(f"{name} turns back at {origin.name}: it must run one way")
        if departure is None or arrival is None or not arrival > departure:
            raise InputError(
                f"{name} needs a departure from {origin.name} "
                f"and a later arrival at {destination.name}"
            )
        legs.append(ScheduledLeg(origin, destination, departure, arrival))
    return legs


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
