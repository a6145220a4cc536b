"""Splitting a recording into stretches in motion, at its stands and its bad data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from railglide.errors import InputError
from railglide.geo.doubts import Doubt
from railglide.geo.tracker import NEVER_ON_LINE, Tracker, in_order
from railglide.model.geometry import Fix
from railglide.model.line import Line
from railglide.review.sparse import mean_speeds, placed_apart
from railglide.units import Floats

Marks: TypeAlias = NDArray[np.bool_]

LONGEST_GAP_S = 45.0  # a longer one may hide a whole spell of power
SPARSE_S = 4.0  # with more between its fixes as a rule, a recording shows no change of lever
LONGEST_STEP_S = 95.0  # such a usual step may be this long; a longer one may hide a whole leg
LONGEST_DOUBT_S = 90.0  # of fixes that have jumped or lie off the track, and may be drifting

_LATE_STEPS = 1.5  # a step of so many usual ones has lost no fix
_NAMED_S = 5.0  # shorter gaps and doubts are not mentioned
_LEAST_STAND_S = 4.0
_STAND_MS = 1.0  # the tracker's speed is below this at a stand, with wander
_BLIND_S, _BLIND_FIXES = 20.0, 5  # places alone, further apart, need this many fixes in motion
_LEAST_READINGS = 4  # places and speeds: with fewer, any force would fit
_HIDING_S = 15.0  # a longer step may hide a call at a stop
_PASSING_SHARE = 0.85  # such a step that runs this near the speed around it hides none
SAME_PLACE_M = 25.0  # a gap between two fixes this near together is spent standing
_INTO_STAND_S = 10.0  # is kept with a stretch, so that its fit shows where it starts and ends


class Samples(NamedTuple):
    """The fixes as placed on the line: see `Measurement`. `speed` is NaN unless given and sound."""

    time: Floats
    position: Floats
    offset: Floats
    jump: NDArray[np.bool_]
    believed: NDArray[np.bool_]
    speed: Floats
    tracked_speed: Floats

    @property
    def period(self) -> float:
        """The usual time between fixes."""
        return float(np.median(np.diff(self.time)))

    @property
    def is_sparse(self) -> bool:
        return self.period > SPARSE_S

    def part(self, rows: slice) -> Samples:
        return Samples(*(column[rows] for column in self))  # type: ignore[arg-type]


class BadData(NamedTuple):
    """One that is not `left_out` is bridged by the fit."""

    start_time: float
    end_time: float
    start: float
    end: float
    reason: str
    left_out: bool = True


def samples_of(
    line: Line, fixes: Sequence[Fix], tell: Callable[[str], object] = lambda _: None
) -> Samples:
    """Without what the tracker doubted, even where it found that out only later."""
    placed = in_order(fixes)
    steps = np.diff(np.unique([fix.time for fix in placed]))
    period = float(np.median(steps)) if len(steps) else 0.0
    if period > LONGEST_STEP_S:
        raise InputError(
            f"its fixes are {period:,.0f} s apart, which may hide a whole run: "
            f"at most {LONGEST_STEP_S:g} s is of use"
        )
    if period > SPARSE_S:
        return _sparse_samples(*placed_apart(line, placed, tell))
    tracker, rows = Tracker(line, tell), []
    for fix in placed:
        if (location := tracker.take(fix)) and location.measurement:
            speed = fix.speed if location.speed_is_given else np.nan
            rows.append((fix.time, *location.measurement, speed, location.speed))
    columns = np.array(rows, float).reshape(-1, len(Samples._fields)).T
    time, speeds, kept = columns[0], columns[-2], np.ones(len(rows), bool)
    for doubt, start, end in tracker.spells:
        within = slice(*time.searchsorted((start, end), "right"))
        if doubt is Doubt.SPEEDS:
            speeds[within] = np.nan
        elif doubt is Doubt.FROZEN:
            kept[within] = False
    if kept.sum() < 2:
        raise InputError(NEVER_ON_LINE)
    time, position, offset, jump, believed, speeds, tracked = columns[:, kept]
    return Samples(time, position, offset, jump > 0, believed > 0, speeds, tracked)


def _sparse_samples(time: Floats, position: Floats, offset: Floats, given: Floats) -> Samples:
    """Where no speed is given, it is the mean of the slower step on either side."""
    if len(time) < 2:
        raise InputError(NEVER_ON_LINE)
    mean = np.pad(mean_speeds(time, position), 1, "edge")
    speed = np.where(np.isnan(given), np.minimum(mean[1:], mean[:-1]), given)
    if np.median(np.diff(time)) > _BLIND_S:  # then few fixes fall in the first metres of a start
        given = np.where(speed == 0, 0.0, given)
    believed = np.ones(len(time), bool)
    return Samples(time, position, offset, ~believed, believed, given, speed)


def spells(marked: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last index of each unbroken spell of True."""
    edges = np.flatnonzero(np.diff(np.hstack([False, marked, False])))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def bad_data_in(samples: Samples, fixes: Sequence[Fix]) -> list[BadData]:
    time, position = samples.time, samples.position

    def between(first: int, last: int, reason: str, longest: float) -> BadData:
        start, end = time[[first, last]].tolist()
        places = position[[first, last]].tolist()
        return BadData(start, end, places[0], places[1], reason, left_out=end - start > longest)

    standing = np.abs(np.diff(position)) < SAME_PLACE_M
    usual = min(_LATE_STEPS * samples.period, LONGEST_STEP_S)
    found = [
        between(k, k + 1, "no usable fixes", max(LONGEST_GAP_S, usual))
        for k in np.flatnonzero((np.diff(time) > max(_NAMED_S, usual)) & ~standing).tolist()
    ]
    for first, last in spells(~samples.believed):
        first, last = max(first - 1, 0), min(last + 1, len(time) - 1)
        if time[last] - time[first] > _NAMED_S:
            found.append(between(first, last, "fixes off the track, or jumped", LONGEST_DOUBT_S))
    times = [fix.time for fix in fixes if not fix.is_void]
    for start, end, row in ((min(times), time[0], 0), (time[-1], max(times), -1)):
        if end - start > max(LONGEST_GAP_S, 2 * usual):
            place = float(position[row])
            found.append(BadData(float(start), float(end), place, place, "not on this line"))
    return sorted(found)


def hidden_calls(samples: Samples, line: Line) -> list[BadData]:
    """Steps of a sparse recording in which the train may have stood at a stop, unseen."""
    if not samples.is_sparse:
        return []
    time, position, speed = samples.time, samples.position, samples.tracked_speed
    passes = np.diff(np.searchsorted([stop.position for stop in line.stops], position)) != 0
    mean = mean_speeds(time, position)
    around = np.maximum.reduce([speed[1:], speed[:-1], np.roll(mean, 1), np.roll(mean, -1)])
    hides = passes & (np.diff(time) > _HIDING_S) & (mean < _PASSING_SHARE * around)
    # A fix at a stand shows the call, and so does one within a few metres of it.
    stands, still = speed < _STAND_MS, np.abs(np.diff(position)) < SAME_PLACE_M
    shown = stands | np.append(stands[1:] & still, False) | np.append(False, stands[:-1] & still)
    hides &= ~(shown[1:] | shown[:-1])
    return [
        _step(samples, k, "a call may lie between two fixes", left_out=True)
        for k in np.flatnonzero(hides).tolist()
    ]


def has_too_few(stretch: Samples) -> bool:
    """Whether its fixes leave the motion open."""
    moving, given = stretch.tracked_speed >= _STAND_MS, np.isfinite(stretch.speed)
    if stretch.period > _BLIND_S and not given[moving].any():
        return bool(moving.sum() < _BLIND_FIXES or moving[0] or moving[-1])
    return bool(len(given) + given.sum() < _LEAST_READINGS)


def unseen_in(samples: Samples) -> list[BadData]:
    """The steps of a sparse recording into its stands and out of them, which hide their times."""
    if not samples.is_sparse:
        return []
    edges = np.flatnonzero(np.diff(samples.tracked_speed < _STAND_MS)).tolist()
    return [_step(samples, k, "no fix", left_out=False) for k in edges]


def _step(samples: Samples, k: int, reason: str, *, left_out: bool) -> BadData:
    (before, after), (start, end) = (row[k : k + 2].tolist() for row in samples[:2])
    return BadData(before, after, start, end, reason, left_out)


def stretches_in(samples: Samples, bad: Sequence[BadData]) -> Iterator[Samples]:
    """Each runs one way, and reaches a little into the stands at its ends."""
    time, begin = samples.time, 0
    cuts = [(each.start_time, each.end_time) for each in bad if each.left_out]
    for start, end in [*cuts, (time[-1], time[-1])]:
        yield from _between_stands(samples.part(slice(begin, time.searchsorted(start, "right"))))
        begin = max(begin, int(time.searchsorted(end)))


def _between_stands(samples: Samples) -> Iterator[Samples]:
    time = samples.time
    if len(time) < 2:
        return
    # After a gap the tracker's speed may still be that of the stand, though the train has left.
    has_left = np.append(False, np.abs(np.diff(samples.position)) >= SAME_PLACE_M)
    has_left[1:] &= (np.diff(time) > _NAMED_S) & (not samples.is_sparse)
    least = 0.0 if samples.is_sparse else _LEAST_STAND_S
    slow = spells((samples.tracked_speed < _STAND_MS) & ~has_left)
    stands = [(time[a], time[b]) for a, b in slow if time[b] - time[a] >= least]
    start = time[0]
    for arrival, departure in [*stands, (time[-1], time[-1])]:
        room = min(_INTO_STAND_S, (departure - arrival) / 2)
        rows = slice(time.searchsorted(start), time.searchsorted(arrival + room, "right"))
        if (samples.tracked_speed[rows] >= _STAND_MS).any():
            yield samples.part(rows)
        start = departure - room
