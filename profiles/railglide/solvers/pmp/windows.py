"""Passing windows. A binding window changes the price on time at its position.

An active-set method picks the binding windows, and Newton's method finds the prices between them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from railglide.model.timetable import Window
from railglide.physics.course import Course
from railglide.physics.grid import node_index
from railglide.physics.trajectory import InitialState, Trajectory, joined, times_of
from railglide.solvers.curves.family import fastest_rows, run_at_index, run_on_time
from railglide.solvers.pmp.price import LOG_PRICES, bracket, curve_family_of
from railglide.units import Floats

_MET_S = 0.02
_PROBE = 0.04  # finite-difference step in log price, well above the sweep's rounding
_LONGEST_STEP = 2.5
_MOST_FALLBACKS = 6
_FINAL_SHIFTS = np.array([-12, -6, -3, -1.5, -0.6, -0.2, -0.05, 0, 0.05, 0.2, 0.6, 1.5, 3, 6, 12.0])
_NO_SHIFT = np.zeros(1)


@dataclass(frozen=True)
class Deadline:
    """The head is to reach a node at this many seconds from the start."""

    node: int
    time: float


@dataclass(frozen=True, eq=False)
class Pricing:
    """The deadlines that bind, ending with the arrival, and the log price in each cell."""

    deadlines: tuple[Deadline, ...]
    log_price: Floats


def fastest_passing(course: Course, start: InitialState, positions: Sequence[float]) -> Floats:
    return _times_at(fastest_rows(course, start), np.array(positions))


def _times_at(rows: Trajectory, positions: Floats) -> Floats:
    times: Floats = np.interp(positions, rows.position, times_of(rows))
    return times


def price_windows(
    course: Course, start: InitialState, windows: Sequence[Window], target: float
) -> Pricing:
    """`windows` rise in position, lie on nodes, and leave time to reach each other and the end."""
    last = len(course.floor) - 1
    nodes = np.array([*(node_index(course.grid, w.position) for w in windows), last])
    earliest = np.array([*(w.earliest for w in windows), target])
    latest = np.array([*(w.latest for w in windows), target])
    positions = course.grid.position[nodes]
    fastest = fastest_passing(course, start, list(positions))
    # Each section ends at a window, and takes the price of the next binding window.
    log_price = np.full(len(nodes), bracket(course, start, fastest[-1], target)[1])
    widths = np.diff(nodes, prepend=0)

    def passing(section_prices: Floats) -> Floats:
        curve_family = curve_family_of(course, np.repeat(section_prices, widths), _NO_SHIFT, last)
        rows = run_at_index(course, curve_family, start, last, 1.0)
        return _times_at(rows, positions)

    # A window with no width binds for certain, as the arrival does.
    binding = {int(j): float(latest[j]) for j in np.flatnonzero(latest - earliest <= _MET_S)}
    released: set[int] = set()
    for _ in range(3 * len(nodes)):
        ends = np.array(sorted(binding))
        wanted = np.array([binding[end] for end in ends])
        log_price, times = _meet(passing, log_price, ends, wanted, fastest)
        deadlines = tuple(Deadline(int(nodes[j]), binding[j]) for j in ends)
        pricing = Pricing(deadlines, np.repeat(log_price, widths))
        others = np.delete(np.maximum(earliest - times, times - latest), ends)
        short = np.abs(times[ends] - wanted).max() >= _MET_S
        if len(others) and (short or (others <= _MET_S).all()):
            # Newton's method may not converge where the train almost stops, so check the windows
            # against the final run.
            times = _times_at(_run_priced(course, start, pricing), positions)
        # The price must be higher before a window that hurries the train, and lower before a window
        # that delays it. Otherwise that window is released.
        pulls = {
            j: (log_price[j] - log_price[j + 1]) * (1 if binding[j] == latest[j] else -1)
            for j in ends[:-1]
            if latest[j] - earliest[j] > _MET_S and j not in released
        }
        misses = np.maximum(earliest - times, times - latest)
        misses[ends] = 0
        if pulls and min(pulls.values()) < -_PROBE:
            needless = min(pulls, key=lambda j: pulls[j])
            released.add(needless)
            del binding[needless]
        elif misses.max() > _MET_S:
            worst = int(misses.argmax())
            binding[worst] = float(np.clip(times[worst], earliest[worst], latest[worst]))
        else:
            break
    return pricing


def _meet(
    passing: Callable[[Floats], Floats],
    log_price: Floats,
    ends: NDArray[np.int_],
    wanted: Floats,
    fastest: Floats,
) -> tuple[Floats, Floats]:
    """Find prices that pass the `ends` of sections as near as possible to the `wanted` times."""
    widths = np.diff(ends, prepend=-1)
    least = np.diff(fastest[ends], prepend=0)

    def slack(times: Floats) -> Floats:
        return np.log(np.maximum(np.diff(times, prepend=0) - least, 0) + 0.2)

    def evaluate(prices: Floats) -> tuple[Floats, Floats]:
        times = passing(np.repeat(prices, widths))
        return slack(times[ends]) - slack(wanted), times

    prices = log_price[ends]
    miss, times = evaluate(prices)
    unit = np.eye(len(ends))
    fallbacks = 0
    for _ in range(40):
        if np.abs(times[ends] - wanted).max() < _MET_S:
            break
        slopes = np.array([(evaluate(prices + _PROBE * e)[0] - miss) / _PROBE for e in unit]).T
        # The diagonal term keeps the step's direction where a time is insensitive to its price.
        step = np.linalg.lstsq(slopes - 0.003 * unit, -miss)[0]
        step *= min(1.0, _LONGEST_STEP / max(np.abs(step).max(), 1e-12))
        # An error has less weight where a tiny change of price would correct it.
        weight = 1 / np.maximum(np.abs(slopes.diagonal()), 1) ** 2
        for trial in (step, step / 3, step / 10):
            moved = np.clip(prices + trial, *LOG_PRICES)
            new_miss, new_times = evaluate(moved)
            if weight @ new_miss**2 <= 0.9 * (weight @ miss**2):
                break
        else:
            if (fallbacks := fallbacks + 1) > _MOST_FALLBACKS:
                break
            moved = _one_at_a_time(lambda trial: evaluate(trial)[0], prices)
            new_miss, new_times = evaluate(moved)
            if np.abs(moved - prices).max() < _PROBE / 4:
                fallbacks = _MOST_FALLBACKS
        prices, miss, times = moved, new_miss, new_times
    return np.repeat(prices, widths), times


def _one_at_a_time(miss_at: Callable[[Floats], Floats], prices: Floats) -> Floats:
    """Bisect each section's price for its own time. This is slower than Newton's method, but robust
    where the time is flat or discontinuous in the price."""
    prices = prices.copy()
    for j in reversed(range(len(prices))):
        miss = miss_at(prices)[j]
        if abs(miss) < 1e-3:
            continue
        near, step = prices[j], math.copysign(_PROBE, miss)
        while True:
            far = prices[j] = min(max(near + step, LOG_PRICES[0]), LOG_PRICES[1])
            if far == near or miss_at(prices)[j] * miss <= 0:
                break
            near, step = far, 2 * step
        while abs(far - near) > _PROBE / 16:
            prices[j] = (near + far) / 2
            near, far = (prices[j], far) if miss_at(prices)[j] * miss > 0 else (near, prices[j])
        prices[j] = max(near, far)  # at a discontinuity, take the side where the train moves
    return prices


def solve_windows(
    course: Course, start: InitialState, windows: Sequence[Window], target: float
) -> Trajectory:
    """The run of least energy through the windows."""
    return _run_priced(course, start, price_windows(course, start, windows, target))


def _run_priced(course: Course, start: InitialState, pricing: Pricing) -> Trajectory:
    """Meet each deadline in turn, exactly, with a curve family around the prices."""
    parts, elapsed = [], 0.0
    for deadline in pricing.deadlines:
        # Later sections keep their prices, so they still influence the speed at this deadline.
        curve_family = curve_family_of(course, pricing.log_price, _FINAL_SHIFTS, deadline.node)
        left = max(deadline.time - elapsed, 1e-3)
        found, rows = run_on_time(course, curve_family, start, deadline.node, left)
        parts.append(rows)
        elapsed += found.time
        start = InitialState(rows.position[-1], rows.kinetic[-1])
    return joined(parts)
