"""Forward simulation by switching curves from any state. It is also the onboard control law."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.compiled import inner, kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.forces import (
    Cell,
    Dynamics,
    acceleration,
    advance,
    mean_speed,
    regime_force,
    resistance,
    speed_of,
)
from railglide.physics.grid import cell_at, cell_index, part_of_cell
from railglide.physics.trajectory import NEVER_S, InitialState, Trajectory
from railglide.solvers.curves.switch_points import CellTrace, Force, force_in, regime_of, switch_in
from railglide.units import Floats

# Columns of an array of curves, which has a row for each node: power below the first curve,
# regenerate above the second, brake fully above the third.
POWER_CURVE, REGEN_CURVE, BRAKE_CURVE = 0, 1, 2

_FULL_FORCE = 3e-4  # m/s²; a force this near a regime's counts as that regime
_STEADY = 0.03  # m/s²


class _Blend(NamedTuple):
    """Curves interpolated `share` of the way from set `slow` to set `fast` of a family."""

    curve_family: Floats
    slow: int
    fast: int
    share: float


@kernel
def new_trace(course: Course) -> CellTrace:
    return CellTrace(np.empty(len(course.floor)), np.empty(len(course.floor), np.int8))


@inner
def _curve(curves: _Blend, node: int, column: int) -> float:
    slow: float = curves.curve_family[curves.slow, node, column]
    fast: float = curves.curve_family[curves.fast, node, column]
    return slow + curves.share * (fast - slow)


@inner
def _coast(train: Dynamics, cell: Cell, kinetic: float, speed: float) -> float:
    """A faster `advance` for coasting, the commonest step. `speed` need only be near the start
    speed, so the step does not wait for that square root."""
    drag = train.drag * cell.drag_factor * (2 * kinetic - speed * speed)
    guess = kinetic - cell.length * (resistance(train, cell, speed) + drag)
    return kinetic - cell.length * resistance(train, cell, mean_speed(kinetic, guess))


@inner
def _reached(train: Dynamics, cell: Cell, regime: int, kinetic: float, target: float) -> float:
    """Kinetic energy after the cell in a regime: exact near `target`, else on its correct side."""
    return kinetic + cell.length * acceleration(train, cell, regime, kinetic, target)


@inner
def _drive_cell(
    course: Course, cell: Cell, curves: _Blend, node: int, kinetic: float, speed: float
) -> tuple[float, int]:
    """Coast through the cell, or if that ends outside the curves, apply force to reach them."""
    train, slack = course.train, _FULL_FORCE * cell.length
    coasted = _coast(train, cell, kinetic, speed)
    target = _curve(curves, node, POWER_CURVE)
    if coasted < target:
        if not cell.live:
            return coasted, Force.COAST.value
        if _reached(train, cell, Regime.POWER.value, kinetic, target) > target + slack:
            return target, Force.SOME_POWER.value
        regime, force = Regime.POWER.value, Force.POWER.value
    else:
        target, brake_curve = _curve(curves, node, REGEN_CURVE), _curve(curves, node, BRAKE_CURVE)
        if coasted <= target:
            return coasted, Force.COAST.value
        regime, force = Regime.REGEN.value, Force.REGEN.value
        reached = _reached(train, cell, regime, kinetic, brake_curve)
        if reached > brake_curve + slack:
            regime, force, target = Regime.BRAKE.value, Force.BRAKE.value, brake_curve
        if regime == Regime.BRAKE or target != brake_curve:
            reached = _reached(train, cell, regime, kinetic, target)
        if reached < target - slack:
            return target, force - 1
        if reached <= target + slack:
            return max(reached, target), force
    full = advance(train, cell, regime, kinetic, cell.length)
    return min(full, target) if force == Force.POWER else max(full, target), force


@inner
def _may_switch(trace: CellTrace, i: int) -> bool:
    return bool(trace.force[i] % 2 and trace.kinetic[i] != trace.kinetic[i + 1])


@kernel
def run_forward(
    course: Course,
    curve_family: Floats,
    price_index: float,
    start: InitialState,
    until: int,
    trace: CellTrace,
) -> float:
    """Drive from `start` and return the time to node `until`.

    `curve_family` is indexed [set, node, curve]. `price_index` selects a set, or blends two.
    """
    grid = course.grid
    slow = max(min(int(price_index), len(curve_family) - 2), 0)
    curves = _Blend(curve_family, slow, min(slow + 1, len(curve_family) - 1), price_index - slow)
    first = cell_index(grid, start.position)
    kinetic, speed, time = start.kinetic, speed_of(start.kinetic), 0.0
    trace.kinetic[first], entry = kinetic, speed
    # One cell further, since a switch depends on what follows.
    for i in range(first, min(until + 1, len(grid.limit))):
        cell = cell_at(grid, i)
        if i == first:
            cell = part_of_cell(grid, i, start.position, grid.position[i + 1])
        whole = cell.length >= grid.position[i + 1] - grid.position[i]
        least = course.floor[i + 1] if whole and kinetic >= course.floor[i] else 0.0
        most = course.ceiling[i + 1] if whole and kinetic <= course.ceiling[i] else np.inf
        kinetic, trace.force[i] = _drive_cell(course, cell, curves, i + 1, kinetic, entry)
        # Floor and ceiling were found backwards; rounding must not carry a train across them.
        kinetic = min(max(kinetic, least), most)
        trace.kinetic[i + 1] = kinetic
        entry, speed = speed, speed_of(kinetic)
        if i < until:
            time += min(2 * cell.length / (entry + speed), NEVER_S)
    for i in range(first, until):
        if _may_switch(trace, i):
            begin = start.position if i == first else grid.position[i]
            switch = switch_in(course, trace, i, first, begin)
            if switch.position > begin:
                end, middle = grid.position[i + 1], speed_of(switch.kinetic)
                entry, exit_ = speed_of(trace.kinetic[i]), speed_of(trace.kinetic[i + 1])
                time += 2 * (switch.position - begin) / (entry + middle)
                time += 2 * (end - switch.position) / (middle + exit_)
                time -= 2 * (end - begin) / (entry + exit_)
    return time


@inner
def _label(course: Course, i: int, force: int, start: float, end: float) -> int:
    """The regime to report. Full regeneration with no friction to spare counts as full braking."""
    regime, cell = regime_of(force), cell_at(course.grid, i)
    if regime == Regime.HOLD and abs(end - start) > _STEADY * cell.length:
        # Partial power that gains speed, or partial braking that loses speed, is no cruise.
        if force == Force.SOME_POWER and end > start:
            return Regime.POWER.value
        if force != Force.SOME_POWER and end < start:
            regime = regime_of(force + 1)
    if regime == Regime.REGEN:
        regen = regime_force(course.train, cell, regime, start, end)
        if regen == 0:
            return Regime.COAST.value
        if regen == regime_force(course.train, cell, Regime.BRAKE.value, start, end):
            return Regime.BRAKE.value
    return regime


@kernel
def rows_of(course: Course, start: InitialState, until: int, trace: CellTrace) -> Trajectory:
    """The run that the last `run_forward` with these arguments made."""
    grid = course.grid
    first = cell_index(grid, start.position)
    most = 2 * (until - first) + 1
    position, kinetic, regime = np.empty(most), np.empty(most), np.empty(most, np.int8)
    count = 0
    for i in range(first, until):
        begin = start.position if i == first else grid.position[i]
        entry, exit_, force = trace.kinetic[i], trace.kinetic[i + 1], force_in(trace, i)
        if _may_switch(trace, i):
            switch = switch_in(course, trace, i, first, begin)
            if switch.position > begin:
                position[count], kinetic[count] = begin, entry
                regime[count] = _label(course, i, switch.before, entry, switch.kinetic)
                count += 1
                begin, entry, force = switch.position, switch.kinetic, switch.after
        position[count], kinetic[count] = begin, entry
        regime[count] = _label(course, i, force, entry, exit_)
        count += 1
    position[count], kinetic[count] = grid.position[until], trace.kinetic[until]
    regime[count] = regime[count - 1]
    return Trajectory(position[: count + 1], kinetic[: count + 1], regime[: count + 1])
