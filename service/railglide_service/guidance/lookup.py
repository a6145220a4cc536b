"""The compiled lookup: from a table and a state to the run ahead."""

from __future__ import annotations

from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.physics.course import Course
from railglide.physics.forces import speed_of
from railglide.physics.grid import cell_index
from railglide.physics.trajectory import InitialState, Trajectory
from railglide.solvers.curves.family import first_change, match_time
from railglide.solvers.curves.forward import (
    new_trace,
    rows_of,
    run_forward,
)
from railglide.solvers.curves.switch_points import CellTrace
from railglide.units import Floats

_SWING_MS = 0.3  # A cruising speed may swing this far over the limit of its table.
_BISECTIONS = 12  # This many bisections find a price index to a hundredth of a set.
_FINER = 4  # A price that has to move is found this many times more exactly, and so then stays.


class TimeTarget(NamedTuple):
    """Reach node `until` in `time_left` seconds. A miss from `early` to `late` is let stand."""

    until: int
    time_left: float
    early: float
    late: float


class Setpoint(NamedTuple):
    price_index: float
    miss: float  # seconds late at the aim
    leads_to: float  # the speed at the end of the first regime


@inner
def ceiling_at(course: Course, at: float) -> tuple[int, float, float]:
    """The cell of a position, the share of it that lies behind, and the kinetic ceiling there."""
    nodes, i = course.grid.position, cell_index(course.grid, at)
    along = (at - nodes[i]) / (nodes[i + 1] - nodes[i])
    return i, along, course.ceiling[i] + along * (course.ceiling[i + 1] - course.ceiling[i])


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


@kernel
def look_up(
    course: Course,
    curve_family: Floats,
    price_index: float,
    start: InitialState,
    target: TimeTarget,
) -> tuple[Setpoint, Trajectory]:
    """Keep `price_index` unless it misses the aim; a negative one is always replaced."""
    trace = new_trace(course)
    # A cruising speed may swing about the table's limit, which lies under the real limit.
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
    return _run_ahead(course, curve_family, start, target.until, trace, price_index, miss)


@kernel
def _run_ahead(
    course: Course,
    curve_family: Floats,
    start: InitialState,
    until: int,
    trace: CellTrace,
    price_index: float,
    miss: float,
) -> tuple[Setpoint, Trajectory]:
    """`trace` has the run at `price_index` as far as node `until`."""
    last = len(course.floor) - 1
    if until != last:
        run_forward(course, curve_family, price_index, start, last, trace)
    rows = rows_of(course, start, last, trace)
    return Setpoint(price_index, miss, speed_of(rows.kinetic[first_change(rows)])), rows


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
    powering: bool  # a lower price does so too, since taking power off sooner costs nothing


@inner
def _accepted(pricing: Pricing, usual: float, index: float, fastest: float) -> float:
    """The arrival error at which a price is in balance with the time."""
    usual = index if usual < 0 or (pricing.powering and index < usual) else usual
    most = pricing.let_go
    at_usual = min(max(usual - fastest + pricing.dear, 0.0) * pricing.give, most)
    return min(max(at_usual + (index - usual) * pricing.give, -most), most)


@kernel
def look_up_priced(
    course: Course,
    curve_family: Floats,
    indices: tuple[float, float],
    start: InitialState,
    target: tuple[int, float],
    pricing: Pricing,
) -> tuple[Setpoint, Trajectory]:
    """`indices` are the price index in use and the leg's usual one, or negative where there is
    none. `target` is a node, and the time in which to reach it."""
    trace, fastest = new_trace(course), len(curve_family) - 1.0
    (index, usual), (until, time_left), low, high = indices, target, 0.0, fastest
    # A train may brake later than its table. The table would then run it through the stop, early.
    ceiling = ceiling_at(course, start.position)[2]
    start = InitialState(start.position, min(start.kinetic, ceiling))
    for attempt in range(_BISECTIONS):
        if attempt or index < 0:
            index = (low + high) / 2
        miss = run_forward(course, curve_family, index, start, until, trace) - time_left
        over = miss - _accepted(pricing, usual, index, fastest)
        at_end = index == (fastest if over > 0 else 0.0)
        if at_end or abs(over) < pricing.settled / (_FINER if attempt else 1):
            break
        low, high = (index, high) if over > 0 else (low, index)
    else:
        index = 0.0 if low == 0 else high  # where the time jumps, be on the early side
        miss = run_forward(course, curve_family, index, start, until, trace) - time_left
    return _run_ahead(course, curve_family, start, until, trace, index, miss)
