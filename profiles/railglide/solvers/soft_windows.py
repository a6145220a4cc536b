"""Soft passing windows: each is moved as little as is needed to meet it and arrive on time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from railglide.model.timetable import Window

_SPARE = 0.015  # share of the fastest time kept in reserve when a window is moved
_REPORTED_MISS_S = 1.0


class Missed(NamedTuple):
    position: float
    late: float  # seconds; negative is early


def within_reach(
    windows: Sequence[Window], fastest: Sequence[float], target: float, inside: float = 0.0
) -> tuple[list[Window], list[Missed]]:
    """Times are seconds from the start. `fastest` has those of the fastest run at each window and
    at the end. Soft windows are also narrowed by `inside` at both ends."""
    spare = min(_SPARE, max(target / fastest[-1] - 1, 0.0))
    reachable, missed = [], []
    time = before = 0.0
    for window, passing in zip(windows, fastest, strict=False):
        soonest = time + (passing - before) * (1 + spare / 2)
        last_chance = target - (fastest[-1] - passing) * (1 + spare)
        if window.soft:
            late, early = soonest - window.latest, window.earliest - last_chance
            if max(late, early) > _REPORTED_MISS_S:
                missed.append(Missed(window.position, late if late > early else -early))
            narrowing = min(inside, (window.latest - window.earliest) / 2)
            latest = max(window.latest - narrowing, soonest)
            earliest = min(window.earliest + narrowing, last_chance, latest)
            window = Window(window.position, earliest, latest, soft=True)
        reachable.append(window)
        time, before = max(soonest, window.earliest), passing
    return reachable, missed
