"""Slowings that the line does not explain, as for a signal or a temporary limit.

What tells one from a habit is that the train had to get its speed back, and did so once. Braking
early for a limit gets none back, and sawing between power and brake goes on and on. Before a stop
none is got back whatever the cause, so there the driver has the benefit of the doubt.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from railglide.model.train import Train
from railglide.review.recorded import Run
from railglide.review.stretches import spells
from railglide.units import KMH, Floats

_SWING_MS = 4 * KMH  # a smaller dip is noise, or the swing of a held speed
_BAND_MS = 1.5 * KMH  # a speed is held within this
_USUAL_QUANTILE = 0.75  # of the speeds in a slowing: a driver swings below what is allowed
_HELD_S = 12.0  # longer than a lever takes from brake to power
# The least depth, as a speed and as a share of the speed around, of a dip that is held and of one
# that is not. Drivers lose and regain less than this unprompted.
_HELD_DEPTH, _BRIEF_DEPTH = (8 * KMH, 0.08), (18 * KMH, 0.25)
# With less regained than both this share of what was lost and this speed, the driver braked early.
_REGAINED_SHARE, _REGAINED_MS = 0.3, 30 * KMH
_TIMID_MS, _TIMID_SHARE = 10 * KMH, 0.25  # a driver may keep this far under a limit
_FORCE_MS2 = 0.05  # a smaller fitted force may be a coast
_BY_LEVER_SHARE = 0.4  # of a dip's depth, lost by the brake and regained by power
_LABOURING_SHARE = 0.7  # of full power: with more, it is the bank that slows the train
_STEADY_MS2 = 0.01  # less than any coast loses
_ALIKE_SHARE, _NEXT_S = 0.5, 60.0  # of the depth, and apart: such dips are teeth of one saw
_DEEP_SHARE = 0.4  # of the speed: two such dips may be two signals, and it takes three to saw
_HELD_BACK_SHARE = 0.65  # of the speed to come: a start that pauses below this is held back
_APPROACH_M = 300.0  # nearer to the end of a run, a slow stretch is drawing up to the mark
_APPROACH_SHARE = 0.5  # of the speed that the brake took: with more regained, it is a dip
_BRAKING_MS2 = 0.1  # a slower loss of speed is a coast, or a held speed's swing


class Slowing(NamedTuple):
    """The head kept to `speed` from `start` to `end`, and was slowest at `place`, at `least`.
    A stand between stops has a speed of 0. An approach may also be the driver's own choice."""

    start: float
    end: float
    speed: float
    place: float
    least: float
    is_approach: bool = False


class _Dip(NamedTuple):
    """Rows: the tops on either side, the ends of its lower half, and its bottom."""

    before: int
    first: int
    bottom: int
    last: int
    after: int
    depth: float


def slowings_in(run: Run, limit: Floats, train: Train) -> list[Slowing]:
    """In running order. `limit` is the line's at each row."""
    dips = [dip for dip in _dips(run.speed) if not _is_for_a_limit(run, limit, dip)]
    floors = [
        floor
        for dip in dips
        if _is_imposed(run, dip, floor := _floor(run.speed, dip), _teeth(run, dip, dips))
    ]
    approaches = [*_approaches(run, limit)]
    floors += (
        rows
        for rows in (*_pauses(run, limit), *approaches)
        if not any(rows.start < other.stop and other.start < rows.stop for other in floors)
    )
    found = []
    for rows in sorted(floors, key=lambda rows: rows.start):
        speed, at = run.speed[rows], run.position[rows].tolist()
        usual = float(np.quantile(speed, _USUAL_QUANTILE))
        if np.median(run.force[rows]) * train.inertia < _LABOURING_SHARE * train.traction.at(usual):
            slowest = at[speed.argmin()], float(speed.min())
            found.append(Slowing(at[0], at[-1], usual, *slowest, rows in approaches))
    return found


def _dips(speed: Floats) -> list[_Dip]:
    """Without those in the lower half of a deeper one."""
    bottoms, found = find_peaks(-speed, prominence=_SWING_MS)
    dips: list[_Dip] = []
    taken = np.zeros(len(speed), bool)
    for k in np.argsort(-found["prominences"]).tolist():
        bottom, depth = int(bottoms[k]), float(found["prominences"][k])
        before, after = int(found["left_bases"][k]), int(found["right_bases"][k])
        if not taken[bottom]:
            half = speed[bottom] + depth / 2
            first = bottom - int((speed[before : bottom + 1][::-1] > half).argmax()) + 1
            last = bottom + int((speed[bottom : after + 1] > half).argmax()) - 1
            taken[first : last + 1] = True
            dips.append(_Dip(before, first, bottom, last, after, depth))
    return sorted(dips, key=lambda dip: dip.bottom)


def _is_near(speed: float, limit: float) -> bool:
    return speed > limit - max(_TIMID_MS, _TIMID_SHARE * limit)


def _is_for_a_limit(run: Run, limit: Floats, dip: _Dip) -> bool:
    lowest, least = float(limit[dip.first : dip.last + 1].min()), run.speed[dip.bottom]
    usual = float(np.median(run.speed[_floor(run.speed, dip)]))
    return lowest < least + dip.depth - _SWING_MS and _is_near(usual, lowest)


def _floor(speed: Floats, dip: _Dip) -> slice:
    """From where the train first stops slowing to where it last begins to gain speed."""
    lower = speed[dip.first : dip.last + 1]
    ahead = int(_HELD_S / 2)

    def settles(speeds: Floats) -> int:
        """The first row that no later one soon undercuts."""
        padded = np.pad(speeds, (0, ahead), "edge")
        soon = np.lib.stride_tricks.sliding_window_view(padded, ahead + 1).min(axis=1)
        return int((speeds - soon < _BAND_MS).argmax())

    first, stop = settles(lower), len(lower) - settles(lower[::-1])
    # It may go on slowing gently, from a speed that it later has again.
    slow = np.flatnonzero(lower <= np.quantile(lower[first:stop], _USUAL_QUANTILE))
    return slice(dip.first + min(first, slow[0]), dip.first + max(stop, slow[-1] + 1))


def _teeth(run: Run, dip: _Dip, dips: list[_Dip]) -> int:
    """How many dips about as deep follow on one another with this one."""
    alike = [each for each in dips if _ALIKE_SHARE < each.depth / dip.depth < 1 / _ALIKE_SHARE]
    firsts, lasts = (run.time[[getattr(d, end) for d in alike]] for end in ("first", "last"))
    series = np.append(0, np.cumsum(firsts[1:] - lasts[:-1] > _NEXT_S))
    return int((series == series[alike.index(dip)]).sum())


def _is_imposed(run: Run, dip: _Dip, floor: slice, teeth: int) -> bool:
    time, speed = run.time[floor], run.speed[floor]
    top, is_held = run.speed[dip.bottom] + dip.depth, np.ptp(time) >= _HELD_S
    is_deep = dip.depth > max(_BRIEF_DEPTH[0], _BRIEF_DEPTH[1] * top)
    least, share = _HELD_DEPTH if is_held else _BRIEF_DEPTH
    if dip.depth < max(least, share * top):
        return False
    if teeth > 1 + (dip.depth > _DEEP_SHARE * top) and not (is_held and is_deep):
        return False
    lost, regained = run.speed[[dip.before, dip.after]] - run.speed[dip.bottom]
    if regained < min(_REGAINED_SHARE * lost, _REGAINED_MS):
        return False
    # The nearest rows at the speed around, since the tops may lie beyond other dips.
    begins = dip.first - int(
        (run.speed[dip.before : dip.first + 1][::-1] > top - _BAND_MS).argmax()
    )
    ends = dip.last + int((run.speed[dip.last : dip.after + 1] > top - _BAND_MS).argmax())
    braked = _gain(run, slice(begins, dip.bottom + 1), -1) > _BY_LEVER_SHARE * dip.depth
    powered = _gain(run, slice(floor.stop - 1, ends + 1), 1) > _BY_LEVER_SHARE * dip.depth
    return powered and (braked or bool(is_held and _is_steady(time, speed)))


def _gain(run: Run, rows: slice, sign: int) -> float:
    """The speed gained under power, or with a sign of −1 lost under the brake."""
    force, gains = sign * run.force[rows][1:], sign * np.diff(run.speed[rows])
    return float(np.clip(gains, 0.0, force * np.diff(run.time[rows]))[force > _FORCE_MS2].sum())


def _is_steady(time: Floats, speed: Floats) -> bool:
    """For as long as a hold must last, somewhere."""
    rows = int(_HELD_S)
    rates = (speed[rows:] - speed[:-rows]) / (time[rows:] - time[:-rows])
    return bool((np.abs(rates) < _STEADY_MS2).sum() >= rows / 2)


def _pauses(run: Run, limit: Floats) -> Iterator[slice]:
    """Where a start is held back, well under the limit and the speed that it then reaches."""
    top, rows = int(run.speed.argmax()), int(_HELD_S)
    rising = run.speed[: top + 1]
    if len(rising) <= rows:
        return
    is_flat = np.ptp(np.lib.stride_tricks.sliding_window_view(rising, rows + 1), axis=1) < _SWING_MS
    is_first = rising > np.maximum.accumulate(rising) - _SWING_MS
    for first, last in spells(is_flat & is_first[:-rows]):
        pause = slice(first + 1, last + rows)
        speed, reached = float(np.median(rising[pause])), run.speed[top]
        rise = reached - speed
        if (
            speed < _HELD_BACK_SHARE * reached
            and rise > _BRIEF_DEPTH[0]
            and not _is_near(speed, float(limit[: pause.stop].min()))
            and _is_steady(run.time[pause], rising[pause])
            and _gain(run, slice(pause.stop, top + 1), 1) > _BY_LEVER_SHARE * rise
        ):
            yield pause


def _approaches(run: Run, limit: Floats) -> Iterator[slice]:
    """Where the brake ends at a speed that no limit ahead explains, and little is regained."""
    speed = run.speed
    braking = (np.gradient(speed, run.time) < -_BRAKING_MS2) & (run.force < -_FORCE_MS2)
    for first, last in spells(braking):
        lost, after = speed[first] - speed[last], speed[last:]
        # It lasts until the next brake, or until the train gains speed.
        ends = (after > after[0] + _BAND_MS) | (braking[last:] & (after < after[0] - _SWING_MS))
        rows = slice(last, last + int(np.append(ends, True).argmax()))
        ahead = np.unique(limit[last:]).tolist()
        if (
            lost > max(_BRIEF_DEPTH[0], _BRIEF_DEPTH[1] * speed[first])
            and after.max() - after[0] < _APPROACH_SHARE * lost
            and abs(run.position[-1] - run.position[last]) > _APPROACH_M
            and (np.ptp(run.time[rows]) >= _HELD_S or after.max() - after[0] > _HELD_DEPTH[0])
            and not _is_near(after[0], limit[last])
            and not any(_is_near(after[0], each) for each in ahead if each > after[0] - _SWING_MS)
        ):
            yield rows
