"""A driving strategy as two curves over the nodes, and its run, trimmed to arrive on time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.compiled import kernel
from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.energy import account_for
from railglide.physics.forces import advance
from railglide.physics.grid import cell_at
from railglide.physics.trajectory import Trajectory
from railglide.solvers.curves.family import fill_curve_set, run_on_time
from railglide.solvers.curves.forward import (
    BRAKE_CURVE,
    POWER_CURVE,
    REGEN_CURVE,
    new_trace,
    run_forward,
)
from railglide.solvers.heuristics.sections import Stretch
from railglide.units import Floats

_OWN_SET = 2
_CLEARANCE = 1e-3  # m/s²; keeps a coast above the power curve despite rounding


class Strategy(NamedTuple):
    """Power below one kinetic energy, brake above another, and coast between."""

    power: Floats
    brake: Floats


@kernel
def _curve_family(course: Course, strategy: Strategy) -> Floats:
    """Four curve sets: the slowest run, the strategy without power, the strategy, the fastest."""
    curve_family = np.empty((_OWN_SET + 2, len(course.floor), 3))
    fill_curve_set(curve_family[0], course.floor)
    fill_curve_set(curve_family[_OWN_SET + 1], course.ceiling)
    for node in range(len(course.floor)):
        floor = course.floor[node]
        brake = max(min(strategy.brake[node], course.ceiling[node]), floor)
        for k in range(1, _OWN_SET + 1):
            curve_family[k, node, REGEN_CURVE] = curve_family[k, node, BRAKE_CURVE] = brake
        curve_family[1, node, POWER_CURVE] = floor
        curve_family[_OWN_SET, node, POWER_CURVE] = max(min(strategy.power[node], brake), floor)
    return curve_family


def own_time(leg: Stretch, strategy: Strategy) -> float:
    """The running time of the strategy before trimming."""
    course, last = leg.course, len(leg.course.floor) - 1
    curve_family = _curve_family(course, strategy)
    return run_forward(course, curve_family, float(_OWN_SET), leg.start, last, new_trace(course))


def trimmed(leg: Stretch, strategy: Strategy, target: float) -> Trajectory:
    """The strategy's run, with all speeds raised or lowered until it takes `target` seconds."""
    curve_family = _curve_family(leg.course, strategy)
    return run_on_time(leg.course, curve_family, leg.start, len(leg.course.floor) - 1, target)[1]


def net_energy(course: Course, rows: Trajectory) -> float:
    account = account_for(course, rows)
    return float((account.drawn - account.returned).sum())


def top_speed(course: Course) -> float:
    return float(np.sqrt(2 * course.ceiling.max()))


@kernel
def four_phases(
    leg: Stretch, traction: float, cruise: Floats, coast_end: Floats, braking: float
) -> Strategy:
    """Accelerate, cruise, coast, brake. `traction` and `braking` are shares of the train's greatest
    rates, which need not be within its reach at speed. The speeds are one for each cell."""
    train, grid, floor, ceiling, _ = leg.course
    count = len(grid.limit)
    # Add the steepest gradient's acceleration, so that a share of 1 never limits the train.
    slope = np.abs(grid.resistance).max()
    rise = traction * min(train.max_acceleration, train.traction.max() + slope)
    fall = braking * min(train.max_deceleration, train.brake.max() + slope)
    power, brake = ceiling.copy(), ceiling.copy()
    for i in range(count - 1, -1, -1):
        cell = cell_at(grid, i)
        brake[i] = max(min(ceiling[i], brake[i + 1] + fall * cell.length), floor[i])
        coasting = advance(train, cell, Regime.COAST.value, power[i + 1], -cell.length)
        coasting += _CLEARANCE * cell.length
        if brake[i] > brake[i + 1]:
            coasting = max(coasting, coast_end[i] ** 2 / 2)
        power[i] = max(min(coasting, brake[i]), floor[i])
    power[0] = leg.start.kinetic
    for i in range(count):
        reach = power[i] + rise * (grid.position[i + 1] - grid.position[i])
        power[i + 1] = min(power[i + 1], cruise[i] ** 2 / 2, reach)
    return Strategy(power, brake)
