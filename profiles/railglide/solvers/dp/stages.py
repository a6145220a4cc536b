"""The compiled passes: what each notch does from each state, the cost to go, and the run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import inner, kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course, permitted_in
from railglide.physics.forces import (
    Cell,
    Dynamics,
    advance,
    mean_speed,
    regime_force,
    resistance,
    speed_of,
    supply,
    wheel_force,
)
from railglide.physics.grid import part_of_cell
from railglide.physics.trajectory import Trajectory
from railglide.units import Floats

ELECTRIC_BRAKE = -2.0  # in place of an effort: all of the regenerative brake, and no friction
_BARRED = 1e15


class Stages(NamedTuple):
    """The course's cells, each cut into equal parts, with the bounds at each cut."""

    position: Floats
    cell: NDArray[np.int64]
    floor: Floats
    ceiling: Floats


class Moves(NamedTuple):
    """By stage, state and notch. States are evenly spaced in speed from floor to ceiling."""

    reaches: NDArray[np.float32]  # the next state, with a fraction
    energy: NDArray[np.float32]
    time: NDArray[np.float32]


class _Move(NamedTuple):
    kinetic: float
    energy: float
    time: float


@kernel
def stages_of(course: Course, parts: int, lowest: Floats, highest: Floats) -> Stages:
    """The bounds also keep within two kinetic energies, which are given at each node."""
    grid, count = course.grid, len(course.grid.limit) * parts
    position, cell = np.empty(count + 1), np.empty(count, np.int64)
    floor, ceiling = np.empty(count + 1), np.empty(count + 1)
    position[count], floor[count], ceiling[count] = (
        grid.position[-1],
        course.floor[-1],
        course.ceiling[-1],
    )
    for k in range(count - 1, -1, -1):
        i, part = k // parts, k % parts
        cell[k], share = i, part / parts
        position[k] = grid.position[i] + share * (grid.position[i + 1] - grid.position[i])
        piece = part_of_cell(grid, i, position[k], position[k + 1])
        # Recompute the bounds, since the course's floor and ceiling are valid only for whole cells.
        braking = advance(course.train, piece, Regime.BRAKE.value, ceiling[k + 1], -piece.length)
        top = grid.limit[i] ** 2 / 2 if part else course.ceiling[i]
        top = min(top, highest[i] + share * (highest[i + 1] - highest[i]))
        ceiling[k] = max(min(braking, top, permitted_in(course, i, position[k])), 0.0)
        powering = advance(course.train, piece, Regime.POWER.value, floor[k + 1], -piece.length)
        least = lowest[i] + share * (lowest[i + 1] - lowest[i])
        floor[k] = min(max(powering, least), ceiling[k])
    return Stages(position, cell, floor, ceiling)


@inner
def _move(
    train: Dynamics, cell: Cell, kinetic: float, effort: float, low: float, high: float
) -> _Move:
    """A notch that would cross the floor or the ceiling is eased, so as to end on it."""
    regime, end = Regime.POWER.value if effort > 0 else Regime.BRAKE.value, kinetic
    if effort == ELECTRIC_BRAKE:
        regime, effort = Regime.REGEN.value, -1.0
    for _ in range(3):
        force = abs(effort) * regime_force(train, cell, regime, kinetic, end)
        end = kinetic + cell.length * (force - resistance(train, cell, mean_speed(kinetic, end)))
    end = min(max(end, low), high)
    energy = supply(train, cell, wheel_force(train, cell, kinetic, end), kinetic, end)
    both = speed_of(kinetic) + speed_of(end)
    return _Move(end, energy * cell.length, 2 * cell.length / both if both > 0 else _BARRED)


@inner
def _state_of(stages: Stages, k: int, kinetic: float, states: int) -> float:
    low, high = speed_of(stages.floor[k]), speed_of(stages.ceiling[k])
    return (
        min((speed_of(kinetic) - low) / (high - low), 1 - 1e-6) * (states - 1)
        if high > low
        else 0.0
    )


@inner
def _cost_at(costs: Floats, k: int, state: float) -> float:
    j = min(int(state), costs.shape[1] - 2)
    cost: float = costs[k, j] + (state - j) * (costs[k, j + 1] - costs[k, j])
    return cost


@kernel
def moves_of(course: Course, stages: Stages, efforts: Floats, states: int) -> Moves:
    """The effect of each notch from each state. It does not depend on the price."""
    shape = (len(stages.cell), states, len(efforts))
    moves = Moves(
        np.empty(shape, np.float32), np.empty(shape, np.float32), np.empty(shape, np.float32)
    )
    for k in range(shape[0]):
        cell = part_of_cell(course.grid, stages.cell[k], stages.position[k], stages.position[k + 1])
        low, high = speed_of(stages.floor[k]), speed_of(stages.ceiling[k])
        for j in range(states):
            kinetic = (low + (high - low) * j / (states - 1)) ** 2 / 2
            for n in range(len(efforts)):
                move = _move(
                    course.train,
                    cell,
                    kinetic,
                    efforts[n],
                    stages.floor[k + 1],
                    stages.ceiling[k + 1],
                )
                moves.reaches[k, j, n] = _state_of(stages, k + 1, move.kinetic, states)
                moves.energy[k, j, n], moves.time[k, j, n] = move.energy, move.time
    return moves


@kernel
def best_run(
    course: Course, stages: Stages, efforts: Floats, moves: Moves, start: float, price: float
) -> Trajectory:
    """The run from kinetic energy `start` with the least energy + price × time."""
    count, states, notches = moves.energy.shape
    costs = np.zeros((count + 1, states))
    for k in range(count - 1, 0, -1):
        for j in range(states):
            least = np.inf
            for n in range(notches):
                cost = moves.energy[k, j, n] + price * moves.time[k, j, n]
                least = min(least, cost + _cost_at(costs, k + 1, moves.reaches[k, j, n]))
            costs[k, j] = least

    rows = Trajectory(stages.position, np.empty(count + 1), np.empty(count + 1, np.int8))
    rows.kinetic[0] = start
    for k in range(count):
        cell = part_of_cell(course.grid, stages.cell[k], stages.position[k], stages.position[k + 1])
        kinetic, least = rows.kinetic[k], np.inf
        for effort in efforts:
            move = _move(
                course.train, cell, kinetic, effort, stages.floor[k + 1], stages.ceiling[k + 1]
            )
            to_go = _cost_at(costs, k + 1, _state_of(stages, k + 1, move.kinetic, states))
            if move.energy + price * move.time + to_go < least:
                least, rows.kinetic[k + 1] = move.energy + price * move.time + to_go, move.kinetic
        rows.regime[k] = _regime_of(course.train, cell, kinetic, rows.kinetic[k + 1])
    rows.regime[count] = rows.regime[count - 1]
    return rows


@inner
def _regime_of(train: Dynamics, cell: Cell, start: float, end: float) -> int:
    force = wheel_force(train, cell, start, end)
    if abs(force) < 1e-4:
        return Regime.COAST.value
    if abs(end - start) < 0.03 * cell.length:
        return Regime.HOLD.value
    if force > 0:
        return Regime.POWER.value
    regen = regime_force(train, cell, Regime.REGEN.value, start, end)
    spare = regen > regime_force(train, cell, Regime.BRAKE.value, start, end)
    return Regime.REGEN.value if spare and force >= regen - 1e-4 else Regime.BRAKE.value
