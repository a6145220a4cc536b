"""Finding the coasts in runs that do not say where the lever was.

Any slowing could be a light brake, and any easing a little power. But all coasts show the same
resistance, so the largest group of stretches that agree on one is taken for the coasts.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from railglide.review.stretches import Marks, spells
from railglide.units import Floats

_STRETCH_S, _EVERY_S = 24.0, 4.0
_LEAST_ROWS = 6  # in a stretch, to judge a slope and its scatter
_SLOWEST_MS = 5.0  # slower, resistance is lost among the gradient's errors
_LEAST_FACTOR, _MOST_FACTOR = 0.25, 3.0  # on the data sheet: beyond, it is power or brake
_CRUISING_MS2 = 0.004  # a train whose speed changes less is cruising
_MOST_SIGMA_SHARE = 0.25  # of the factor: a stretch that shows it worse is too noisy
_AGREEING_SHARE = 0.12  # wind and the map's gradients move the factor by this much
# A stretch is bent, as where a brake begins, if it scatters more than the run's straight ones by
# this factor and this much besides.
_BENT_TIMES, _BENT_MS = 3.0, 0.03
_SHORTEST_S = 26.0  # one stretch alone may fit by chance, across a change of the lever
_EDGE_S = 4.0  # at each end of a coast, where a little force may have passed for none


class Run(Protocol):
    """`sound` marks the rows whose speed is believed."""

    @property
    def time(self) -> Floats: ...
    @property
    def speed(self) -> Floats: ...
    @property
    def sound(self) -> Marks: ...


class Coasts(NamedTuple):
    """The rows of each run that coast, and the `factor` on the resistance that they show."""

    marks: list[Marks]
    factor: float


class _Stretch(NamedTuple):
    run: int
    rows: slice
    factor: float
    sigma: float


def coasts_in(runs: Sequence[Run], gains: Sequence[tuple[Floats, Floats]]) -> Coasts:
    """`gains` has the speed that each run would gain in a coast, without resistance and with it."""
    found = [each for i, run in enumerate(runs) for each in _stretches(i, run, *gains[i])]
    marks = [np.zeros(len(run.time), bool) for run in runs]
    if not found:
        return Coasts(marks, math.nan)
    factors, sigmas = np.array([(each.factor, each.sigma) for each in found]).T

    def agree_with(factor: float) -> Marks:
        near: Marks = np.abs(factors - factor) < _AGREEING_SHARE * factor + 2 * sigmas
        return near

    trials = np.geomspace(_LEAST_FACTOR, _MOST_FACTOR, 100)
    usual = np.median(factors[max(map(agree_with, trials), key=np.count_nonzero)])
    for each, agrees in zip(found, agree_with(float(usual)), strict=True):
        marks[each.run][each.rows] |= agrees
    for run, marked in zip(runs, marks, strict=True):
        for first, last in spells(marked):
            time = run.time[first : last + 1]
            inner = (time >= time[0] + _EDGE_S) & (time <= time[-1] - _EDGE_S)
            marked[first : last + 1] = inner & (time[-1] - time[0] >= _SHORTEST_S)
    return Coasts(marks, float(usual))


def _stretches(index: int, run: Run, free: Floats, resisted: Floats) -> list[_Stretch]:
    found, scatters = [], []
    for start in np.arange(run.time[0], run.time[-1] - _STRETCH_S, _EVERY_S):
        rows = slice(*run.time.searchsorted((start, start + _STRETCH_S)))
        speed, lost = run.speed[rows], resisted[rows] - free[rows]
        if len(speed) < _LEAST_ROWS or speed.min() < _SLOWEST_MS or not run.sound[rows].all():
            continue
        if lost[-1] >= lost[0]:  # the data sheet has no resistance
            continue
        factor, sigma, scatter = _slope(lost, speed - free[rows])
        scatters.append(scatter)
        is_shown = _LEAST_FACTOR < factor < _MOST_FACTOR and sigma < _MOST_SIGMA_SHARE * factor
        if is_shown and abs(_slope(run.time[rows], speed)[0]) > _CRUISING_MS2:
            found.append((_Stretch(index, rows, factor, sigma), scatter))
    most = _BENT_TIMES * np.quantile(scatters or [0.0], 0.25) + _BENT_MS
    return [stretch for stretch, scatter in found if scatter < most]


def _slope(x: Floats, y: Floats) -> tuple[float, float, float]:
    """With its standard deviation, and that of `y` about the line."""
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    scatter = math.sqrt(np.sum((y - slope * x) ** 2) / (len(x) - 2))
    return slope, scatter / math.sqrt(x @ x), scatter
