"""The timetables that the search may choose from, and the moves between them.

A choice is an array of shifts: for each slot, the ticks by which it is longer than in one
timetable that keeps all bounds. A tick is about a second.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import inner
from railglide.studies.leeway import Leeway
from railglide.studies.sharing import TOLERANCE_S
from railglide.units import Floats

Ints = NDArray[np.int64]

REACH_S = 30  # from the start: more than a start or a braking lasts, so either can be met
_NEIGHBOURLY = 0.35  # the chance that a move's stretch ends at each further slot
_ANYWHERE = 0.15  # the share of moves whose stretch is of any length
_SMALLEST = 0.55  # the chance that a move is no larger, at each size


class Choices(NamedTuple):
    """Shifts lie from `low` to `high`, are multiples of `stride`, and sum to 0 in each `group`.
    Those up to and with a slot sum to its `least_lead` or more."""

    start: Floats  # the events with no shift
    tick: float
    low: Ints
    high: Ints
    stride: Ints
    group: Ints
    least_lead: Ints

    def events(self, shifts: Ints) -> list[float]:
        return [float(t) for t in self.start + self.tick * np.append(0, shifts.cumsum())]

    def nearest(self, events: Sequence[float]) -> Ints:
        return ticks_in(np.diff(np.array(events) - self.start) + self.tick / 2, self.tick)

    def hold(self, shifts: Ints) -> bool:
        sums = np.bincount(self.group, shifts)
        return not (sums.any() or (shifts % self.stride).any()) and is_within(self, shifts)


class Moves(NamedTuple):
    """Each row adds its four `amounts` to its four `slots`."""

    slots: Ints
    amounts: Ints


def choices_of(leeway: Leeway, start: Sequence[float]) -> Choices:
    bounds, now = leeway.bounds, np.diff(start)
    step = bounds.step * math.ceil(1 / bounds.step - TOLERANCE_S)
    tick, index = step / round(step), np.arange(len(now))
    low, high = np.array([(slot.low, slot.high) for slot in leeway.slots]).T - now
    low, high = (ticks_in(a.clip(0, max(REACH_S, step)), tick) for a in (-low, high))
    stretch = np.searchsorted(leeway.kept, index, "right")
    group = 2 * stretch + (index % 2 if bounds.least_dwell is None else 0)
    alone = np.bincount(group)[group] == 1
    low[alone] = high[alone] = 0
    lead = np.full(len(now), -low.sum())
    if bounds.no_early_departure:
        lead[1::2] = -ticks_in(np.subtract(start, leeway.events)[2::2], tick)
    stride = np.where(index % 2, 1, round(step))
    return Choices(np.array(start, float), tick, -low, high, stride, group, lead)


def only(choices: Choices) -> Choices:
    """With no choice but the start."""
    return choices._replace(low=0 * choices.low, high=0 * choices.high)


def ticks_in(seconds: Floats, tick: float) -> Ints:
    return np.floor(seconds / tick + TOLERANCE_S).astype(np.int64)


@inner
def is_within(choices: Choices, shifts: Ints) -> bool:
    lead = 0
    for k in range(len(shifts)):
        lead += shifts[k]
        if not choices.low[k] <= shifts[k] <= choices.high[k] or lead < choices.least_lead[k]:
            return False
    return True


def random_moves(choices: Choices, count: int, chance: np.random.Generator) -> Moves:
    """At most `count` moves that keep the sums. Time goes from one slot to another, which shifts
    the stretch between them. If one is a run and the other a dwell, it goes back elsewhere."""
    free = np.flatnonzero(choices.low < choices.high)
    if not len(free):
        return Moves(*np.zeros((2, 0, 4), np.int64))
    givers = chance.integers(len(free), size=(count, 2))
    apart = chance.geometric(_NEIGHBOURLY, (count, 2)) * chance.choice((-1, 1), (count, 2))
    far = chance.random(count) < _ANYWHERE
    apart[far, 0] = chance.integers(len(free), size=far.sum())
    apart[:, 1] += apart[:, 1] % 2 - 1  # odd, so from a run to a dwell or back
    slots = free[np.hstack([givers, givers + apart])[:, [0, 2, 1, 3]] % len(free)]
    a, b, c, d = choices.group[slots].T
    back = np.where(a == b, 0, np.where(a == c, -1, 1))
    size = chance.geometric(_SMALLEST, count)
    size *= choices.stride[slots[:, :2]].max(axis=1)
    amounts = size[:, None] * np.column_stack(
        [-np.ones_like(back), np.ones_like(back), -back, back]
    )
    keeps_sums = (a == b) | ((a == c) & (b == d)) | ((a == d) & (b == c))
    useful = keeps_sums & (slots[:, 0] != slots[:, 1])
    return Moves(np.ascontiguousarray(slots[useful]), np.ascontiguousarray(amounts[useful]))
