"""Curve families: sets of switching curves from slowest to fastest, indexed [set, node, curve].

A `price_index` selects a set, or interpolates between two if it is fractional. Both planning and
the onboard lookup end here, by finding the index that arrives on time.
"""

from __future__ import annotations

from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.physics.course import Course
from railglide.physics.forces import speed_of
from railglide.physics.trajectory import InitialState, Trajectory
from railglide.solvers.curves.blend import blend_to_time
from railglide.solvers.curves.forward import new_trace, rows_of, run_forward
from railglide.solvers.curves.switch_points import CellTrace
from railglide.units import Floats


class Match(NamedTuple):
    """`time` misses the target if the family has no run that fast or slow, or if time jumps across
    the target. `slower` is the index on the slow side of a jump, or else `price_index`."""

    price_index: float
    time: float
    slower: float


@inner
def on_time(target: float) -> float:
    """The tolerance on running time. Over many cells, time is slightly noisy in the index."""
    return min(max(2e-5 * target, 0.001), 0.02)


@inner
def fill_curve_set(curve_set: Floats, kinetic: Floats) -> None:
    """Set all curves to `kinetic`: the floor for the slowest run, the ceiling for the fastest."""
    for node in range(len(kinetic)):
        curve_set[node, 0] = curve_set[node, 1] = curve_set[node, 2] = kinetic[node]


@kernel
def match_time(
    course: Course,
    curve_family: Floats,
    start: InitialState,
    until: int,
    target: float,
    trace: CellTrace,
) -> Match:
    """Find the index that reaches node `until` in `target` seconds. Its run is left in `trace`."""
    # Bisect to two neighbouring sets. The slowest and fastest are simulated only if needed.
    low, high = 0.0, len(curve_family) - 1.0
    late = early = 0.0
    while high - low > 1 or not late or not early:
        price_index = (low + high) // 2 if high - low > 1 else low if early else high
        miss = run_forward(course, curve_family, price_index, start, until, trace) - target
        if abs(miss) <= on_time(target) or price_index == (high if miss > 0 else low):
            return Match(price_index, target + miss, price_index)
        if miss > 0:
            low, late = price_index, miss
        else:
            high, early = price_index, miss
    return match_between(course, curve_family, start, until, target, trace, low, (late, early))


@kernel
def match_between(
    course: Course,
    curve_family: Floats,
    start: InitialState,
    until: int,
    target: float,
    trace: CellTrace,
    low: float,
    misses: tuple[float, float],
) -> Match:
    """`match_time`, given that set `low` is late and the next is early, by `misses` seconds."""
    # Anderson-Björck root finding, on an error that stays bounded as the run slows to a crawl.
    high, late, early = low + 1, misses[0] / (target + misses[0]), misses[1] / (target + misses[1])
    side = 0
    for attempt in range(100):
        price_index = low + (high - low) * (late / (late - early) if attempt % 4 < 3 else 0.5)
        miss = run_forward(course, curve_family, price_index, start, until, trace) - target
        if abs(miss) <= on_time(target):
            return Match(price_index, target + miss, price_index)
        value = miss / (target + miss)
        if miss > 0:
            early *= 1.0 if side <= 0 else 1 - value / late if value < late else 0.5
            low, late, side = price_index, value, 1
        else:
            late *= 1.0 if side >= 0 else 1 - value / early if value > early else 0.5
            high, early, side = price_index, value, -1
        if high - low < 1e-3 * (high % 1 or 1) and attempt >= 8:
            break
    return Match(high, run_forward(course, curve_family, high, start, until, trace), low)


@kernel
def run_at_index(
    course: Course, curve_family: Floats, start: InitialState, until: int, price_index: float
) -> Trajectory:
    trace = new_trace(course)
    run_forward(course, curve_family, price_index, start, until, trace)
    return rows_of(course, start, until, trace)


@kernel
def run_on_time(
    course: Course, curve_family: Floats, start: InitialState, until: int, target: float
) -> tuple[Match, Trajectory]:
    trace = new_trace(course)
    found = match_time(course, curve_family, start, until, target, trace)
    rows = rows_matched(course, curve_family, start, until, target, trace, found)
    time = found.time if found.slower == found.price_index else target
    return Match(found.price_index, time, found.slower), rows


@kernel
def rows_matched(
    course: Course,
    curve_family: Floats,
    start: InitialState,
    until: int,
    target: float,
    trace: CellTrace,
    found: Match,
) -> Trajectory:
    """The run that was `found`. Where time jumps across the target, it blends the two sides."""
    rows = rows_of(course, start, until, trace)
    if found.slower == found.price_index:
        return rows
    slower = run_at_index(course, curve_family, start, until, found.slower)
    return blend_to_time(course.grid, slower, rows, target)


@inner
def first_change(rows: Trajectory) -> int:
    """The row where the first regime ends."""
    j = 1
    while j < len(rows.regime) - 1 and rows.regime[j] == rows.regime[0]:
        j += 1
    return j


@kernel
def first_phase(
    course: Course, curve_family: Floats, start: InitialState, target: float
) -> tuple[int, float, float, float]:
    """The on-time run's first regime, the position and speed at its end, and the run's time."""
    found, rows = run_on_time(course, curve_family, start, len(course.floor) - 1, max(target, 0.0))
    j = first_change(rows)
    return rows.regime[0], rows.position[j], speed_of(rows.kinetic[j]), found.time


def fastest_rows(course: Course, start: InitialState) -> Trajectory:
    return _rows_along(course, start, course.ceiling)


def slowest_rows(course: Course, start: InitialState) -> Trajectory:
    return _rows_along(course, start, course.floor)


def _rows_along(course: Course, start: InitialState, kinetic: Floats) -> Trajectory:
    curves = kinetic.repeat(3).reshape(1, -1, 3)
    return run_at_index(course, curves, start, len(course.floor) - 1, 0.0)
