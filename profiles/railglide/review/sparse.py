"""Placing fixes that are too far apart for the tracker, whose filter needs to see the motion."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from railglide.geo.doubts import Doubt
from railglide.geo.tracker import ON_TRACK_M, centre_line_of
from railglide.model.geometry import Fix
from railglide.model.line import Line
from railglide.units import Floats

_FASTEST_MS = 170.0  # no train does more
_STILL_M = 8.0  # fixes this near together differ by noise alone
_MOVING_MS = 1.0
_UNIT_SHARE = 0.13  # the nearest two units, knots and mph, differ by more
_STEADY_SHARE = 0.2  # over a step whose speeds differ by less, their mean must fit the distance
_OFFSET_TIMES = 20.0  # a metre across the track weighs as much as this along it, between passes


def placed_apart(line: Line, fixes: Sequence[Fix], tell: Callable[[str], object]) -> Floats:
    """Rows of time, position, offset, and the given speed or NaN. The fixes are in order."""
    on_map = centre_line_of(line) if any(fix.coordinates for fix in fixes) else None
    rows: list[tuple[float, float, float, float]] = []
    last: Fix | None = None
    for fix in fixes:
        feet: Sequence[tuple[float, float]]
        if on_map and fix.coordinates:
            feet = [*on_map.feet(on_map.plane.point(*fix.coordinates), ON_TRACK_M)]
        else:
            feet = [] if fix.position is None else [(fix.position, 0.0)]
        if not feet or (last and fix.time <= last.time):
            continue
        if last and fix[1:3] == last[1:3] and max(fix.speed or 0, last.speed or 0) > _MOVING_MS:
            continue  # a receiver that has lost its fix repeats the last
        before = rows[-1][1] if rows else feet[0][0]
        at, offset = min(feet, key=lambda f: abs(f[0] - before) + _OFFSET_TIMES * abs(f[1]))
        if not last or abs(at - before) < _FASTEST_MS * (fix.time - last.time):
            rows.append((fix.time, at, offset, np.nan if fix.speed is None else fix.speed))
            last = fix
    found: Floats = np.array(rows).reshape(-1, 4).T
    if _contradict(found[0], found[1], found[3]):
        tell(Doubt.SPEEDS.value)
        found[3] = np.nan
    return found


def _contradict(time: Floats, position: Floats, speed: Floats) -> bool:
    given, mean = (speed[1:] + speed[:-1]) / 2, mean_speeds(time, position)
    steady = (np.abs(np.diff(speed)) <= _STEADY_SHARE * given) & (mean > _MOVING_MS)
    # Between two fixes at like speeds the train may have stood, so a few steps may differ.
    fits = np.abs(given[steady] / mean[steady] - 1) < _UNIT_SHARE
    return bool(len(fits) > 1 and fits.mean() < 1 / 3)


def mean_speeds(time: Floats, position: Floats) -> Floats:
    run = np.abs(np.diff(position))
    speeds: Floats = np.where(run < _STILL_M, 0.0, run) / np.diff(time)
    return speeds
