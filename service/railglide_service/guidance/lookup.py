"""The compiled lookup: from a table and a state to the run ahead and the force that it wants."""

from __future__ import annotations

from typing import NamedTuple

from railglide.compiled import inner, kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.forces import speed_of, wheel_force
from railglide.physics.grid import cell_index, part_of_cell
from railglide.physics.trajectory import Rows, Start
from railglide.solvers.curves.family import first_change, match_time
from railglide.solvers.curves.forward import (
    BRAKE_CURVE,
    POWER_CURVE,
    REGEN_CURVE,
    new_trace,
    roll,
    rows_of,
)
from railglide.units import Floats

_STEADY_S = 4.0  # a level curve that does not fall within this time is a speed to hold
_LEVEL_MS = 0.05
_SWING_MS = 0.3
NO_HOLD = -1.0


class Aim(NamedTuple):
    """Reach node `until` in `time_left` seconds. A miss from `early` to `late` is let stand."""

    until: int
    time_left: float
    early: float
    late: float


class Steer(NamedTuple):
    level: float
    miss: float  # seconds late at the aim
    force: float  # the plan's mean over the next moment, m/s²
    power_hold: float  # the speed that is held by power here, or NO_HOLD
    brake_hold: float
    leads_to: float  # the speed at the end of the first regime


@inner
def _curve_speed(course: Course, ladder: Floats, level: float, column: int, at: float) -> float:
    nodes = course.grid.position
    i, rung = cell_index(course.grid, at), min(int(level), len(ladder) - 2)
    along = min(max((at - nodes[i]) / (nodes[i + 1] - nodes[i]), 0.0), 1.0)
    slow = (1 - along) * ladder[rung, i, column] + along * ladder[rung, i + 1, column]
    fast = (1 - along) * ladder[rung + 1, i, column] + along * ladder[rung + 1, i + 1, column]
    return speed_of(slow + (level - rung) * (fast - slow))


@inner
def _held(course: Course, ladder: Floats, level: float, column: int, start: Start) -> float:
    here = _curve_speed(course, ladder, level, column, start.position)
    for seconds in (1.0, 2.5, _STEADY_S):
        ahead = start.position + speed_of(start.kinetic) * seconds
        change = _curve_speed(course, ladder, level, column, ahead) - here
        if change < -_LEVEL_MS or (change > _LEVEL_MS and seconds == 1):
            return NO_HOLD
    return here


@kernel
def steer(
    course: Course, ladder: Floats, level: float, start: Start, aim: Aim, moment: float
) -> tuple[Steer, Rows]:
    """Keep `level` unless it misses the aim; a negative one is always replaced."""
    trace, last = new_trace(course), len(course.floor) - 1
    # A held speed swings about the table's limit, which lies under the real one: that is no fault.
    limit = course.grid.limit[cell_index(course.grid, start.position)]
    if limit < speed_of(start.kinetic) < limit + _SWING_MS:
        start = Start(start.position, limit * limit / 2)
    miss = 0.0
    if level >= 0:
        miss = roll(course, ladder, level, start, aim.until, trace) - aim.time_left
    if level < 0 or miss < aim.early or (miss > aim.late and level < len(ladder) - 1):
        found = match_time(course, ladder, start, aim.until, max(aim.time_left, 1e-3), trace)
        level, miss = found.level, found.time - aim.time_left
        roll(course, ladder, level, start, last, trace)
    elif aim.until != last:
        roll(course, ladder, level, start, last, trace)
    rows = rows_of(course, start, last, trace)

    impulse, left = 0.0, moment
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

    brake_hold = _held(course, ladder, level, REGEN_CURVE, start)
    if brake_hold == NO_HOLD:
        brake_hold = _held(course, ladder, level, BRAKE_CURVE, start)
    power_hold = _held(course, ladder, level, POWER_CURVE, start)
    force = impulse / max(moment - left, 1e-9)
    return Steer(
        level, miss, force, power_hold, brake_hold, speed_of(rows.kinetic[first_change(rows)])
    ), rows


class Lookup(NamedTuple):
    steer: Steer
    rows: Rows  # the run from the state to the stop
    time: float  # of the first row
    arrival_error: float
    rungs_left: float  # up to the fastest run
