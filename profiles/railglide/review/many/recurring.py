"""Slowings that recur at one place: for some dates, as at a restriction, or now and then."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.review.many.entries import Entry, Slowed
from railglide.review.many.overlaps import most_shared

_REACH_M = 75.0  # drivers slow for one cause within about this of each other
_LEAST_RUNS, _LEAST_SHARE = 3, 0.02  # of those that pass: fewer may meet at one place by chance
_STEADY_RUNS = 4  # fewer in a row may be signals, however seldom those check a train
_UNSLOWED_WEIGHT = 2.0  # so over two in three runs are slowed while a restriction lasts
_CHANCE = 0.01  # that checks as frequent as those at other dates would bunch like this


class Recurring(NamedTuple):
    """Places and the speed are medians. It is `steady` if most runs slowed from `first` to `last`.
    `passed` has the indices of the legs that came by, then only within those times, and `slowed`
    has those that slowed."""

    way: int
    start: float
    end: float
    speed: float
    first: float
    last: float
    steady: bool
    slowed: frozenset[int]
    passed: frozenset[int]

    def is_at(self, slowed: Slowed) -> bool:
        ahead, behind = self.way * (slowed.start - self.end), self.way * (self.start - slowed.end)
        return max(ahead, behind) <= 2 * _REACH_M


def recurring_in(entries: Mapping[int, Entry]) -> list[Recurring]:
    """The steady ones first, and then the most frequent."""
    found = [each for way in (1, -1) for each in _one_way(entries, way)]
    return sorted(found, key=lambda each: (not each.steady, -len(each.slowed), each.start))


def _one_way(entries: Mapping[int, Entry], way: int) -> Iterator[Recurring]:
    legs = [k for k, entry in entries.items() if entry.route.way == way]
    legs.sort(key=lambda k: entries[k].departure)
    low, high = np.array([sorted((entries[k].start, entries[k].end)) for k in legs] or [[0, 0]]).T
    left = [(k, slowed) for k in legs for slowed in entries[k].slowings]
    while len(left) >= _LEAST_RUNS:
        place, near = most_shared([slowed[:2] for _, slowed in left], _REACH_M)
        if near.sum() < _LEAST_RUNS:
            return
        here: dict[int, Slowed] = {left[row][0]: left[row][1] for row in np.flatnonzero(near)}
        # The leg after a stand begins here too, and is the same run.
        stood = {entries[k].run for k in here}
        passed = [
            k
            for k, passes in zip(legs, ((low < place) & (place < high)).tolist(), strict=True)
            if k in here or (passes and entries[k].run not in stood)
        ]
        dates = _steady_spell(np.array([k in here for k in passed]))
        if dates:
            passed = passed[dates]
            here = {k: here[k] for k in passed if k in here}
        left = [
            each
            for each, is_near in zip(left, near, strict=True)
            if not (is_near and each[0] in here)
        ]
        if len(here) >= max(_LEAST_RUNS, _LEAST_SHARE * len(passed)):
            start, end, speed, _ = np.median([*here.values()], axis=0).tolist()
            times = [slowed.time for slowed in here.values()]
            spell = min(times), max(times), bool(dates)
            yield Recurring(way, start, end, speed, *spell, frozenset(here), frozenset(passed))


def _steady_spell(slowed: NDArray[np.bool_]) -> slice | None:
    """Of runs in order of time: the spell in which the slowed ones most outweigh the others."""
    sums = np.append(0.0, np.where(slowed, 1.0, -_UNSLOWED_WEIGHT).cumsum())
    last = int((sums - np.minimum.accumulate(sums)).argmax())
    first = int(sums[: last + 1].argmin())
    weight, outside = sums[last] - sums[first], np.append(slowed[:first], slowed[last:])
    usual = outside.mean() if len(outside) else 0.0
    if weight < _STEADY_RUNS or len(slowed) * usual**weight > _CHANCE:
        return None
    return slice(first, last)
