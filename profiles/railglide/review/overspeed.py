"""Where a recorded run was over the limit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.physics.grid import Grid
from railglide.review.recorded import Run
from railglide.review.stretches import spells
from railglide.units import KMH, Floats

_NAMED_MS, _NAMED_S = 2 * KMH, 2.0  # a fitted speed may be this far off, or further for less time
_INSIDE_M = 20.0  # a limit counts only this far inside its ends, as a position may be off


class Overspeed(NamedTuple):
    """`most` is over the `limit` at the worst place. `gained` is seconds, against that limit."""

    start: float
    end: float
    most: float
    limit: float
    gained: float


def limits_along(run: Run, grid: Grid) -> Floats:
    """At each row. The grid's positions rise the way the train runs."""
    places = run.way * run.position + np.array([[-_INSIDE_M], [0.0], [_INSIDE_M]])
    cells = np.clip(grid.position.searchsorted(places) - 1, 0, len(grid.limit) - 1)
    limits: Floats = grid.limit[cells].max(axis=0)
    return limits


def overspeeds_in(run: Run, limit: Floats, seen: Floats) -> list[Overspeed]:
    """`seen` is the speed at each row where fixes bear it out, and else NaN."""
    found, over = [], run.speed - limit
    for first, last in spells(over > 0):
        rows = slice(first, last + 1)
        sure = np.nan_to_num(seen[rows] - limit[rows])
        if (np.gradient(run.time)[rows] @ (sure > _NAMED_MS)) > _NAMED_S:
            worst = first + int(sure.argmax())
            gained = float(np.trapezoid(over[rows] / limit[rows], run.time[rows]))
            start, end = run.position[[first, last]].tolist()
            found.append(Overspeed(start, end, float(sure.max()), float(limit[worst]), gained))
    return found
