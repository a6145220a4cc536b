"""The timetable: when the train calls where, in seconds on any one clock."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import tzinfo


@dataclass(frozen=True)
class Call:
    """A call at a stop, given by name or index. Only the first call may lack an arrival, and only
    the last a departure."""

    stop: str | int
    arrival: float | None
    departure: float | None
    window: tuple[float, float] | None = None  # allowed arrival times; `arrival` is the target


@dataclass(frozen=True)
class Window:
    """When the head may pass a position. A `soft` window is relaxed if it cannot be met."""

    position: float
    earliest: float = -math.inf
    latest: float = math.inf
    soft: bool = False


@dataclass(frozen=True)
class Timetable:
    """Calls in running order. A stop of the line that is left out is run through.

    A dated timetable has an `epoch`: the Unix time at which its clock shows 0. One that
    runs on any day may have the `zone` of its times of day.
    """

    name: str
    calls: tuple[Call, ...]
    passes: tuple[Window, ...] = ()
    epoch: float | None = None
    zone: tzinfo | None = None
