"""A run as solvers see it: the train, the cells, and bounds on kinetic energy at each node."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner, kernel
from railglide.errors import InfeasibleError, StallError
from railglide.model.profile import Regime
from railglide.physics.forces import Dynamics, advance
from railglide.physics.grid import Grid, cell_at, node_index
from railglide.physics.protection import UNPROTECTED, Permitted, at_nodes
from railglide.units import KMH, Floats


class Course(NamedTuple):
    """A run can reach the end if and only if it stays between `floor` and `ceiling`.

    Both are kinetic energies. The ceiling is the braking envelope. The floor is a crawl, raised
    where a hill or a neutral section needs momentum. They meet at calls and at the end.
    `permitted` is what a train protection allows, between nodes too. Without one it is empty.
    """

    train: Dynamics
    grid: Grid
    floor: Floats
    ceiling: Floats
    permitted: Floats = UNPROTECTED.kinetic


def build_course(
    train: Dynamics,
    grid: Grid,
    *,
    crawl: float,
    halts: Sequence[float] = (),
    end_speed: float = 0,
    protection: Permitted = UNPROTECTED,
) -> Course:
    """`crawl` is the least speed to plan with; `halts` are the calls between start and end."""
    permitted, ends = at_nodes(protection, grid.position), (crawl**2 / 2, end_speed**2 / 2)
    floor, ceiling = _bounds(train, grid, np.array(halts, float), permitted, *ends)
    return Course(train, grid, floor, ceiling, permitted)


@inner
def permitted_in(course: Course, i: int, position: float) -> float:
    """The kinetic energy that the protection allows at a position in a cell."""
    if not len(course.permitted):
        return np.inf
    nodes, permitted = course.grid.position, course.permitted
    share = (position - nodes[i]) / (nodes[i + 1] - nodes[i])
    return float(permitted[i] + share * (permitted[i + 1] - permitted[i]))


@kernel
def _bounds(
    train: Dynamics, grid: Grid, halts: Floats, permitted: Floats, crawl: float, end: float
) -> tuple[Floats, Floats]:
    count = len(grid.limit)
    floor, ceiling = np.empty(count + 1), np.full(count + 1, np.inf)
    for i in range(len(permitted)):
        ceiling[i] = permitted[i]
    for halt in halts:
        ceiling[node_index(grid, halt)] = 0.0
    floor[count] = ceiling[count] = end
    for i in range(count - 1, -1, -1):
        cell = cell_at(grid, i)
        limit = min(grid.limit[i], grid.limit[max(i - 1, 0)])
        braking = advance(train, cell, Regime.BRAKE.value, ceiling[i + 1], -cell.length)
        ceiling[i] = max(min(ceiling[i], limit * limit / 2, braking), 0.0)
        powering = advance(train, cell, Regime.POWER.value, floor[i + 1], -cell.length)
        floor[i] = min(max(powering, crawl), ceiling[i])
    return floor, ceiling


class _FlatOutResult(NamedTuple):
    stall: float  # positions, or infinity
    runaway: float
    end: float  # kinetic energy


@kernel
def _flat_out(course: Course, halts: Floats, kinetic: float) -> _FlatOutResult:
    """Drive at full power under the ceiling, and find where the train stalls or runs away."""
    grid = course.grid
    halt = 0
    for i in range(len(grid.limit)):
        cell = cell_at(grid, i)
        powered = advance(course.train, cell, Regime.POWER.value, kinetic, cell.length)
        if powered <= 0:
            share = kinetic / (kinetic - powered) if kinetic > 0 else 0.0
            return _FlatOutResult(grid.position[i] + share * cell.length, np.inf, 0.0)
        at_call = i + 1 == len(grid.limit)
        if halt < len(halts) and node_index(grid, halts[halt]) == i + 1:
            at_call, halt = True, halt + 1
        top = course.ceiling[i + 1]
        rolls = (
            kinetic <= 0 and advance(course.train, cell, Regime.BRAKE.value, 0.0, cell.length) > top
        )
        if rolls or (top <= 0 and not at_call):
            return _FlatOutResult(np.inf, grid.position[i + 1], 0.0)
        kinetic = min(powered, top)
    return _FlatOutResult(np.inf, np.inf, kinetic)


def check_passable(
    course: Course, start_speed: float, halts: Sequence[float] = (), mirror: float | None = None
) -> None:
    """Raise unless some run exists. On a reversed line, messages give positions as `mirror` − s."""

    def user_position(position: float) -> float:
        return position if mirror is None else mirror - position

    kinetic, allowed = start_speed**2 / 2, float(course.ceiling[0])
    if kinetic > allowed * (1 + 1e-6) + 1e-9:
        raise InfeasibleError(
            f"{start_speed / KMH:.1f} km/h at {user_position(course.grid.position[0]):.0f} m "
            "is too fast: "
            f"the limits and the braking ahead allow {(2 * allowed) ** 0.5 / KMH:.1f} km/h there"
        )
    end, end_limit = float(course.ceiling[-1]), float(course.grid.limit[-1])
    if len(course.permitted):
        end_limit = min(end_limit, math.sqrt(2 * course.permitted[-1]))
    if end > end_limit**2 / 2 * (1 + 1e-9):
        raise InfeasibleError(f"the end speed is over the limit there, {end_limit / KMH:.1f} km/h")
    result = _flat_out(course, np.array(halts, float), kinetic)
    if result.stall < np.inf:
        raise StallError(
            f"the train stalls at {user_position(result.stall):.0f} m: "
            "full power and its momentum do not carry it further",
            user_position(result.stall),
        )
    if result.runaway < np.inf:
        raise InfeasibleError(
            f"the brakes cannot hold the train at {user_position(result.runaway):.0f} m: "
            "even from a stand there it would break a limit or overrun a stop"
        )
    if result.end < end * (1 - 1e-6):
        reached = (2 * result.end) ** 0.5 / KMH
        raise InfeasibleError(f"the end speed is out of reach: full power gives {reached:.1f} km/h")
