"""Whether a recording's coasts show another running resistance than the train's data."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railglide.model.train import Davis
from railglide.review.coasts import coasts_in
from railglide.review.fit import both_ways, resistances_of
from railglide.review.legs import Review
from railglide.review.speeds import speed_of
from railglide.review.stretches import Marks, spells
from railglide.units import KMH, Floats

_OTHER_TIMES = 1.3  # wind, load and the map's gradients move a coast by less than this factor
_LEAST_COAST_S, _LEAST_COAST_SHARE = 40.0, 0.1  # less may be a light brake, or a little power
_LEAST_CHANGE_MS = 4 * KMH  # over a coast: a held speed swings by less
_MOST_LEGS = 40  # more would take long, and show no more


class _Seen(NamedTuple):
    time: Floats
    speed: Floats
    sound: Marks


def other_resistance(review: Review) -> float | None:
    """As a factor on the train's. None where the coasts agree with that, or there are too few."""
    ways, samples, runs, gains = both_ways(review.line), review.samples, [], []
    for leg in review.legs[:_MOST_LEGS]:
        way, ends = leg.recorded.way, leg.recorded.time[[0, -1]]
        part = samples.part(slice(*samples.time.searchsorted(ends)))
        if len(part.time) < 3:
            continue
        part = part._replace(position=way * part.position)
        run = _Seen(part.time, *speed_of(part))
        free, resisted = (
            -np.cumsum(
                resistances_of(ways[way], train, part.position, run.speed) * np.gradient(run.time)
            )
            for train in (replace(leg.train, resistance=Davis(0, 0, 0)), leg.train)
        )
        runs.append(run)
        gains.append((free, resisted))
    marks, factor = coasts_in(runs, gains)
    seconds = sum(
        run.time[last] - run.time[first]
        for run, rows in zip(runs, marks, strict=True)
        for first, last in spells(rows)
        if abs(run.speed[last] - run.speed[first]) > _LEAST_CHANGE_MS
    )
    least = max(_LEAST_COAST_S, _LEAST_COAST_SHARE * sum(np.ptp(run.time) for run in runs))
    if seconds < least or 1 / _OTHER_TIMES < factor < _OTHER_TIMES:
        return None
    return factor
