"""A distance to the next stop, split into its approaches: one to each stop that it counts to."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railglide.formats.contents import FormatError
from railglide.units import Floats

LEAST_LEG_M = 80.0  # a smaller jump is a correction at a balise, and a larger one a new stop
MOST_APPROACHES = 2000  # days of service on a metro

_HARDEST_MS2 = 1.2  # bounds how far the run between two rows is from what their speeds say
_LONGEST_GAP_S = 120.0  # after a longer one, the train may be anywhere
_STANDING_MS = 0.1
_LEAST_CORRECTION_M = 0.5  # a smaller one is lost in the rounding of a distance


class Countdown(NamedTuple):
    """In order of time. `speed` and `gradient` are NaN where they are not given."""

    time: Floats
    distance: Floats
    speed: Floats
    gradient: Floats


class Approach(NamedTuple):
    """`rows` are those of the countdown. Its stop lies from `least` to `most` metres beyond the
    stop before. If it `opens` the log, or follows a long gap, these bound what is left to run."""

    rows: slice
    distance: Floats
    gradient: Floats
    least: float
    most: float
    opens: bool

    @property
    def shows_length(self) -> bool:
        return self.least > 0 and self.most - self.least < LEAST_LEG_M

    @property
    def moves(self) -> bool:
        return bool(np.ptp(self.distance) > LEAST_LEG_M)


def counts_down(time: Floats, distance: Floats) -> bool:
    """Whether it falls to nothing and then leaps, as no position does."""
    steps = np.diff(distance)
    leaps = (steps > LEAST_LEG_M + 200 * np.diff(time)) & (np.abs(distance[:-1]) < LEAST_LEG_M)
    return bool(leaps.any() and np.maximum(steps[~leaps], 0).sum() < -steps[~leaps].sum() / 10)


def approaches_in(log: Countdown, top_speed: float) -> list[Approach]:
    time, distance = log.time, log.distance
    speed = speeds_in(log)
    pieces = _pieces(time, distance, speed, top_speed)
    found: list[Approach] = []
    for rows in pieces:
        own, first = _run_on(time[rows], distance[rows], speed[rows]), rows.start
        last = found[-1].rows.stop - 1 if found else first
        if opens := not found or time[first] - time[last] > _LONGEST_GAP_S:
            least, most = own[0], own[0] if speed[first] < _STANDING_MS else math.inf
        else:
            left = found[-1].distance[-1]
            runs = np.hstack(_runs(time[[last, first]], speed[[last, first]], top_speed))
            # At a call, what was left may be carried over or be dropped.
            lengths = own[0] + np.append(runs - left, runs if abs(left) < LEAST_LEG_M else [])
            least, most = lengths.min(), lengths.max()
            if most < -LEAST_LEG_M:
                raise FormatError(
                    f"{time[first] - time[0]:,.1f} s after the first row it falls from "
                    f"{left:,.0f} to {own[0]:,.0f} m, further than the train can have run. "
                    "Check its unit, and that it counts down to the next stop"
                )
        found.append(Approach(rows, own, log.gradient[rows], float(least), float(most), opens))
    return found


def speeds_in(log: Countdown) -> Floats:
    """Where none is given, it is the median of three steps, which a jump does not upset."""
    rates = np.pad(-np.diff(log.distance) / np.diff(log.time), (1, 2), "reflect")
    usual = np.median([rates[:-2], rates[1:-1], rates[2:]], axis=0)
    return np.where(np.isnan(log.speed), np.maximum(usual, 0.0), log.speed)


def _runs(time: Floats, speed: Floats, top_speed: float) -> tuple[Floats, Floats]:
    """The least and the most that the train can have run from each row to the next."""
    seconds = np.diff(time)
    run, doubt = seconds * (speed[1:] + speed[:-1]) / 2, _HARDEST_MS2 * seconds**2 / 2
    most = np.minimum(run + doubt, np.maximum(run, top_speed * seconds))
    return np.maximum(run - doubt, 0.0), most


def _pieces(time: Floats, distance: Floats, speed: Floats, top_speed: float) -> list[slice]:
    """Split at each jump, and at each gap that may hide a call."""
    (least, most), steps = _runs(time, speed, top_speed), np.diff(distance)
    jumps = (steps + least > LEAST_LEG_M) | (steps + most < -LEAST_LEG_M)
    hides = (steps + most > LEAST_LEG_M) & (most > distance[:-1] - LEAST_LEG_M)
    cuts = np.flatnonzero(jumps | hides | (np.diff(time) > _LONGEST_GAP_S)) + 1
    if len(cuts) >= MOST_APPROACHES:
        raise FormatError(f"it jumps {len(cuts):,} times, and the limit is {MOST_APPROACHES:,}")
    # One value between two jumps is a dropout, or stands for "none" during a call. A last row
    # that falls so far is cut off.
    between = np.hstack([False, jumps, jumps[-1] and steps[-1] < 0])
    return [
        slice(start, end)
        for start, end in pairwise([0, *cuts.tolist(), len(time)])
        if not (between[start] and between[end]) or np.ptp(distance[start:end])
    ]


def _run_on(time: Floats, distance: Floats, speed: Floats) -> Floats:
    """A distance that is held at the stop goes on below zero as the train overruns or leaves."""
    if abs(distance[-1]) > LEAST_LEG_M:
        return distance
    held = np.logical_and.accumulate(distance[::-1] == distance[-1])[::-1][:-1]
    runs = np.diff(time) * np.minimum(speed[1:], speed[:-1])
    beyond: Floats = distance - np.append(0.0, np.cumsum(runs * held))
    return beyond


def without_corrections(time: Floats, position: Floats, velocity: Floats) -> Floats:
    """An odometer's error grows with the distance, so each correction is spread over the run since
    the one before. Left as a step, it would pass for a burst of speed."""
    seconds, steps = np.diff(time), np.diff(position)
    expected = seconds * (velocity[1:] + velocity[:-1]) / 2
    corrected = np.abs(steps - expected) > _LEAST_CORRECTION_M + _HARDEST_MS2 * seconds**2
    corrected &= seconds < _LONGEST_GAP_S
    steps = np.where(corrected, expected, steps)
    reckoned = np.append(0.0, steps.cumsum())
    run = np.append(0.0, np.cumsum(np.abs(steps) + 1e-6))  # rises even at a stand
    known = np.flatnonzero(np.append(True, corrected))
    smooth: Floats = reckoned + np.interp(run, run[known], (position - reckoned)[known])
    return smooth
