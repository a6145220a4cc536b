"""The compiled lookup: from a table and a state to the run ahead and the force that it wants."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.forces import speed_of, wheel_force
from railglide.physics.grid import cell_index, part_of_cell
from railglide.physics.trajectory import InitialState, Trajectory
from railglide.solvers.curves.family import first_change, match_time
from railglide.solvers.curves.forward import (
    BRAKE_CURVE,
    POWER_CURVE,
    REGEN_CURVE,
    new_trace,
    rows_of,
    run_forward,
)
from railglide.units import Floats

_STEADY_S = 4.0  # a level curve that does not fall within this time is a speed to hold
_LEVEL_MS = 0.05
_SWING_MS = 0.3
NO_HOLD = -1.0


class TimeTarget(NamedTuple):
    """Reach node `until` in `time_left` seconds. A miss from `early` to `late` is let stand."""

    until: int
    time_left: float
    early: float
    late: float


class Setpoint(NamedTuple):
    price_index: float
    miss: float  # seconds late at the aim
    force: float  # the plan's mean over the next moment, m/s²
    power_hold: float  # the speed that is held by power here, or NO_HOLD
    brake_hold: float
    leads_to: float  # the speed at the end of the first regime


@inner
def curve_speed(
    course: Course, curve_family: Floats, price_index: float, column: int, at: float
) -> float:
    nodes = course.grid.position
    i, curve_set = cell_index(course.grid, at), min(int(price_index), len(curve_family) - 2)
    along = min(max((at - nodes[i]) / (nodes[i + 1] - nodes[i]), 0.0), 1.0)
    slow = (1 - along) * curve_family[curve_set, i, column] + along * curve_family[
        curve_set, i + 1, column
    ]
    fast = (1 - along) * curve_family[curve_set + 1, i, column] + along * curve_family[
        curve_set + 1, i + 1, column
    ]
    return speed_of(slow + (price_index - curve_set) * (fast - slow))


@inner
def _held(
    course: Course, curve_family: Floats, price_index: float, column: int, start: InitialState
) -> float:
    here = curve_speed(course, curve_family, price_index, column, start.position)
    for seconds in (1.0, 2.5, _STEADY_S):
        ahead = start.position + speed_of(start.kinetic) * seconds
        change = curve_speed(course, curve_family, price_index, column, ahead) - here
        if change < -_LEVEL_MS or (change > _LEVEL_MS and seconds == 1):
            return NO_HOLD
    return here


@kernel
def look_up(
    course: Course,
    curve_family: Floats,
    price_index: float,
    start: InitialState,
    target: TimeTarget,
    averaging_s: float,
) -> tuple[Setpoint, Trajectory]:
    """Keep `price_index` unless it misses the aim; a negative one is always replaced."""
    trace, last = new_trace(course), len(course.floor) - 1
    # A held speed swings about the table's limit, which lies under the real one: that is no fault.
    limit = course.grid.limit[cell_index(course.grid, start.position)]
    if limit < speed_of(start.kinetic) < limit + _SWING_MS:
        start = InitialState(start.position, limit * limit / 2)
    miss = 0.0
    if price_index >= 0:
        miss = (
            run_forward(course, curve_family, price_index, start, target.until, trace)
            - target.time_left
        )
    if (
        price_index < 0
        or miss < target.early
        or (miss > target.late and price_index < len(curve_family) - 1)
    ):
        found = match_time(
            course, curve_family, start, target.until, max(target.time_left, 1e-3), trace
        )
        price_index, miss = found.price_index, found.time - target.time_left
    if target.until != last:
        run_forward(course, curve_family, price_index, start, last, trace)
    rows = rows_of(course, start, last, trace)

    impulse, left = 0.0, averaging_s
    for j in range(len(rows.position) - 1):
        coasts = rows.regime[j] == Regime.COAST
        begin, end = rows.position[j], rows.position[j + 1]
        force = 0.0
        if not coasts:
            cell = part_of_cell(course.grid, cell_index(course.grid, begin), begin, end)
            force = wheel_force(course.train, cell, rows.kinetic[j], rows.kinetic[j + 1])
        both = speed_of(rows.kinetic[j]) + speed_of(rows.kinetic[j + 1])
        taken = min(2 * (end - begin) / both, left)
        impulse, left = impulse + force * taken, left - taken
        if left <= 0:
            break

    brake_hold = _held(course, curve_family, price_index, REGEN_CURVE, start)
    if brake_hold == NO_HOLD:
        brake_hold = _held(course, curve_family, price_index, BRAKE_CURVE, start)
    power_hold = _held(course, curve_family, price_index, POWER_CURVE, start)
    force = impulse / max(averaging_s - left, 1e-9)
    return Setpoint(
        price_index, miss, force, power_hold, brake_hold, speed_of(rows.kinetic[first_change(rows)])
    ), rows


class Lookup(NamedTuple):
    setpoint: Setpoint
    rows: Trajectory  # the run from the state to the stop
    time: float  # of the first row
    arrival_error: float
    price_headroom: float  # up to the fastest run


class Pricing(NamedTuple):
    """An arrival error is accepted in place of a change of price: `give` seconds for each curve
    set away from the leg's usual one, or within `dear` sets of the fastest, up to `let_go`."""

    let_go: float
    give: float
    dear: float
    settled: float  # a smaller error leaves the price as it is
    afresh: bool  # the price that is found becomes the leg's usual one


@inner
def _accepted(pricing: Pricing, usual: float, index: float, fastest: float) -> float:
    moved = max(index - fastest + pricing.dear, 0.0) if usual < 0 else index - usual
    start = max(usual - fastest + pricing.dear, 0.0) if usual >= 0 else 0.0
    start = min(start * pricing.give, 0.7 * pricing.let_go)
    most = pricing.let_go * (0.7 if usual < 0 else 1.0)
    return min(max(start + moved * pricing.give, -0.7 * most), most)


@kernel
def look_up_priced(
    course: Course,
    curve_family: Floats,
    indices: tuple[float, float],
    start: InitialState,
    until: int,
    time_left: float,
    pricing: Pricing,
) -> tuple[Setpoint, Trajectory]:
    """`indices` are the price index in use and the leg's usual one. Each may be negative."""
    trace, last, fastest = new_trace(course), len(course.floor) - 1, len(curve_family) - 1.0
    index, usual = indices
    low, high, over = 0.0, fastest, 1.0
    for attempt in range(12):
        if attempt or index < 0:
            index = (low + high) / 2
        miss = run_forward(course, curve_family, index, start, until, trace) - time_left
        if pricing.let_go == math.inf and indices[0] >= 0:
            break
        over = miss - _accepted(pricing, usual, index, fastest)
        at_end = index == (fastest if over > 0 else 0.0)
        if at_end or abs(over) < pricing.settled / (4 if attempt else 1):
            break
        low, high = (index, high) if over > 0 else (low, index)
    else:
        index = 0.0 if low == 0 else high  # where time jumps, be on the early side
        miss = run_forward(course, curve_family, index, start, until, trace) - time_left
    if until != last:
        run_forward(course, curve_family, index, start, last, trace)
    rows = rows_of(course, start, last, trace)
    leads_to = speed_of(rows.kinetic[first_change(rows)])
    return Setpoint(index, miss, 0.0, NO_HOLD, NO_HOLD, leads_to), rows
