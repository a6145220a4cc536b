"""Placing a change of regime inside a cell, so that coarse cells cost no accuracy.

`run_forward` gives each cell one mean force. A partial force between two regimes stands for a
switch between them. Both sides keep that force's sign and kind, so the energy is unchanged.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import inner
from railglide.model.profile import Regime
from railglide.physics.course import Course, permitted_in
from railglide.physics.forces import Cell, Dynamics, acceleration
from railglide.physics.grid import part_of_cell
from railglide.units import Floats

SHORTEST_ROW_M = 0.01


class Force(IntEnum):
    """Where a cell's force lies. Even values are whole regimes, odd ones lie between two."""

    POWER = 0
    SOME_POWER = 1
    COAST = 2
    SOME_REGEN = 3
    REGEN = 4
    SOME_FRICTION = 5
    BRAKE = 6


class CellTrace(NamedTuple):
    """The output of `run_forward`: kinetic energy at each node and force in each cell."""

    kinetic: Floats
    force: NDArray[np.int8]


class Switch(NamedTuple):
    position: float  # the cell's start where there is no switch
    kinetic: float
    before: int  # a `Force`; an odd value cruises
    after: int


@inner
def force_in(trace: CellTrace, i: int) -> int:
    force: int = trace.force[i] + 0  # widened, so that kernels are compiled for one integer type
    return force


@inner
def regime_of(force: int) -> int:
    if force % 2:
        return Regime.HOLD.value
    return Regime.POWER.value if force == Force.POWER else force // 2 + 1


@inner
def _continued(course: Course, trace: CellTrace, neighbour: int, node: int, force: int) -> int:
    """The force that continues from a neighbour, within this cell's two regimes; −1 if unclear."""
    other = force_in(trace, neighbour)
    if other != force:
        return force - 1 if other < force else force + 1
    steady = trace.kinetic[neighbour] == trace.kinetic[neighbour + 1]
    at_limit = trace.kinetic[node] >= course.grid.limit[neighbour] ** 2 / 2 * (1 - 1e-12)
    return force if steady or at_limit else -1


@inner
def _sides(course: Course, trace: CellTrace, i: int, first: int) -> tuple[int, int]:
    force, entry, exit_ = force_in(trace, i), trace.kinetic[i], trace.kinetic[i + 1]
    stronger, weaker = force - 1, force + 1
    # With no neighbour to go by, the greater force comes first, which is the faster order.
    before, after = stronger, weaker
    if i > first and entry > 0:
        before = _continued(course, trace, i - 1, i, force)
    if i + 1 < len(course.grid.limit) and exit_ > 0:
        after = _continued(course, trace, i + 1, i + 1, force)
    if before == after != force and before >= 0:
        return stronger, weaker
    # A cruise can only be one side if the other makes the whole change of speed.
    change = stronger if exit_ > entry else weaker
    if before == force and after == force:
        return (change, force) if change == stronger else (force, change)
    if before == force and after != change and after >= 0:
        return change, after
    if after == force and before != change and before >= 0:
        return before, change
    return before, after


@inner
def _slope(train: Dynamics, cell: Cell, force: int, start: float, end: float) -> float:
    return 0.0 if force % 2 else acceleration(train, cell, regime_of(force), start, end)


@inner
def _meet(
    course: Course, trace: CellTrace, i: int, start: float, before: int, after: int
) -> Switch:
    """Where the run from the cell's entry meets the run to its exit."""
    grid, train, end = course.grid, course.train, course.grid.position[i + 1]
    entry, exit_ = trace.kinetic[i], trace.kinetic[i + 1]
    position, kinetic = (start + end) / 2, (entry + exit_) / 2
    for attempt in range(8):
        rise = _slope(train, part_of_cell(grid, i, start, position), before, entry, kinetic)
        fall = _slope(train, part_of_cell(grid, i, position, end), after, kinetic, exit_)
        last, position = position, start + (exit_ - entry - fall * (end - start)) / (rise - fall)
        if not start + SHORTEST_ROW_M < position < end - SHORTEST_ROW_M:
            break
        kinetic = exit_ if after % 2 else entry + rise * (position - start)
        if attempt and abs(position - last) <= 1e-3 * (end - start):
            return Switch(position, kinetic, before, after)
    return Switch(start, entry, before, after)


@inner
def switch_in(course: Course, trace: CellTrace, i: int, first: int, start: float) -> Switch:
    """The switch in a cell with a partial force, entered at `start`."""
    grid, force = course.grid, force_in(trace, i)
    entry, exit_ = trace.kinetic[i], trace.kinetic[i + 1]
    none = Switch(start, entry, force, force)
    before, after = _sides(course, trace, i, first)
    top = max(grid.limit[i] ** 2 / 2, entry)
    if before == force - 1 and after == force + 1:
        # Where a peak would break the limit, meet the limit and cruise at it.
        if exit_ >= top * (1 - 1e-12):
            after = force
        elif entry >= top * (1 - 1e-12):
            before = force
    if before == after or before < 0 or after < 0:
        return none
    switch = _meet(course, trace, i, start, before, after)
    top = min(top, permitted_in(course, i, switch.position))
    if switch.position == start or not 0 < switch.kinetic <= top:
        return none
    if before == force or after == force:
        # The cruise must itself be a force between the same two regimes.
        ends = (
            (start, switch.position) if before == force else (switch.position, grid.position[i + 1])
        )
        cruised, kinetic = part_of_cell(grid, i, *ends), switch.kinetic
        weakest = _slope(course.train, cruised, force + 1, kinetic, kinetic)
        if not weakest <= 0 <= _slope(course.train, cruised, force - 1, kinetic, kinetic):
            return none
    return switch
