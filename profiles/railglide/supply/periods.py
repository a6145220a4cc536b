"""Periods of a day, each with its own headway and load."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from railglide.errors import InputError
from railglide.formats.clock import DAY_S, format_clock


@dataclass(frozen=True)
class Period:
    """Trains start from `start`, and before `end`: seconds of the day, which may span midnight.
    A `load` of None is the train's own."""

    start: float
    end: float
    headway: float
    load: float | None = None

    @property
    def length(self) -> float:
        return (self.end - self.start) % DAY_S or DAY_S

    def __str__(self) -> str:
        return f"{format_clock(self.start)} to {format_clock(self.end)}"


def starts_of(periods: Sequence[Period]) -> list[tuple[float, float | None]]:
    """When each train starts, and its load. The day begins after the longest break in service.
    A period's first train waits until its headway has passed since the last."""
    ordered = sorted((replace(p, start=p.start % DAY_S) for p in periods), key=lambda p: p.start)
    both_days = [*ordered, *(replace(p, start=p.start + DAY_S) for p in ordered)]
    count = len(ordered)
    breaks = [both_days[k + 1].start - p.start - p.length for k, p in enumerate(ordered)]
    if (shortest := min(breaks)) < 0:
        k = breaks.index(shortest)
        raise InputError(f"the periods {ordered[k]} and {ordered[(k + 1) % count]} overlap")
    first = 0 if breaks[-1] == max(breaks) else breaks.index(max(breaks)) + 1
    starts: list[tuple[float, float | None]] = []
    for period in both_days[first : first + count]:
        begin = max(period.start, starts[-1][0] + period.headway) if starts else period.start
        trains = math.ceil(round((period.start + period.length - begin) / period.headway, 9))
        starts += [(begin + k * period.headway, period.load) for k in range(trains)]
    return starts
