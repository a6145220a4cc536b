"""Sharing a fixed time among slots, in whole steps, for the least sum of convex costs."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

TOLERANCE_S = 1e-6
_WORTH_A_MOVE_J = 1.0


class Slot(NamedTuple):
    now: float
    low: float
    high: float
    cost: Callable[[float], float]


def share(slots: Sequence[Slot], step: float) -> list[float] | None:
    """Times within the bounds that keep the total, or None if there are none."""
    times = _on_steps(slots, step)
    if times is None:
        return None
    slack = max(time - slot.low for time, slot in zip(times, slots, strict=True))
    for power in range(int(math.log2(max(slack / step, 1))), -1, -1):
        while _move(slots, times, step * 2**power):
            pass
    return times


def _on_steps(slots: Sequence[Slot], step: float) -> list[float] | None:
    """Initial times on the steps, near the present times. One slot takes the remainder."""
    times, bounds = [], []
    for slot in slots:
        if slot.low > slot.high + TOLERANCE_S:
            return None
        low = math.ceil(slot.low / step - TOLERANCE_S) * step
        high = slot.high
        if high < math.inf:
            high = high - (high + TOLERANCE_S) % step + TOLERANCE_S
        if slot.now == slot.high or low > slot.high:  # can only shrink, so count from its top
            high = slot.high
            low = high - math.floor((high - slot.low) / step + TOLERANCE_S) * step
            times.append(high)
        else:
            times.append(min(max(round(slot.now / step) * step, low), high))
        bounds.append((low, high))
    left = sum(slot.now for slot in slots) - sum(times)
    for limits in (bounds, [(slot.low, slot.high) for slot in slots]):
        for k, (low, high) in enumerate(limits):
            change = min(max(left, low - times[k]), high - times[k])
            times[k], left = times[k] + change, left - change
    return times if abs(left) < TOLERANCE_S else None


def _move(slots: Sequence[Slot], times: list[float], size: float) -> bool:
    """Move `size` from the slot where that costs least to where it saves most, if it is a gain."""

    def cheapest(by: float) -> list[tuple[float, int]]:
        changes = [
            (slot.cost(round(time + by, 6)) - slot.cost(round(time, 6)), k)
            for k, (slot, time) in enumerate(zip(slots, times, strict=True))
            if slot.low - TOLERANCE_S <= time + by <= slot.high + TOLERANCE_S
        ]
        return heapq.nsmallest(2, changes)

    givers, takers = cheapest(-size), cheapest(size)
    moves = [(a + b, i, j) for a, i in givers for b, j in takers if i != j]
    change, giver, taker = min(moves, default=(0.0, 0, 0))
    if not change < -_WORTH_A_MOVE_J:
        return False
    times[giver] -= size
    times[taker] += size
    return True
