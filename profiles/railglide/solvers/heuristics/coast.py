"""The `coast` method: a cruising speed and a coasting point (Jakubowski and Jarzebowicz)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from railglide.compiled import kernel
from railglide.model.profile import Regime
from railglide.physics.forces import advance, speed_of
from railglide.physics.grid import cell_at
from railglide.physics.trajectory import Trajectory
from railglide.solvers.heuristics.sections import Stretch, leg_by_leg, refuse_windows
from railglide.solvers.heuristics.strategy import Strategy, net_energy, own_time, top_speed, trimmed
from railglide.solvers.problem import Problem
from railglide.solvers.settings import Settings

_SPEEDS_SCANNED = 40  # on a hilly line, energy has several local minima


def solve_run(run: Problem, target: float, settings: Settings) -> Trajectory:
    refuse_windows(run, "coast")
    return leg_by_leg(run, target, partial(_solve_leg, band=float(settings.reaccelerate)))


@kernel
def _strategy(leg: Stretch, cruise: float, band: float, point: float) -> Strategy:
    """Cruise up to `point`. With a `band`, alternate between power and coasting instead."""
    train, grid, floor, ceiling, _ = leg.course
    power, kinetic, powering = floor.copy(), leg.start.kinetic, True
    for i in range(len(grid.limit)):
        cell = cell_at(grid, i)
        top = min(cruise**2 / 2, ceiling[i + 1])
        coasted = advance(train, cell, Regime.COAST.value, kinetic, cell.length)
        powering = powering or speed_of(coasted) < max(speed_of(top) - band, speed_of(top) / 2)
        kinetic, entry = coasted, kinetic
        if powering:
            powered = advance(train, cell, Regime.POWER.value, entry, cell.length)
            kinetic, power[i + 1] = max(min(powered, top), coasted), top
            powering = band == 0 or kinetic < top
        if grid.position[i + 1] > point:
            if kinetic > coasted:
                share = (point - grid.position[i]) / cell.length
                power[i + 1] = coasted + share * (kinetic - coasted)
            break
        kinetic = min(max(kinetic, floor[i + 1]), ceiling[i + 1])
    return Strategy(power, ceiling)


def _on_time(lateness: Callable[[float], float], slow: float, fast: float) -> float:
    """The value between two bounds that arrives on time, or else the better bound."""
    if lateness(fast) >= 0:
        return fast
    if lateness(slow) <= 0:
        return slow
    return float(brentq(lateness, slow, fast, xtol=1e-6 * (fast - slow), disp=False))


def _solve_leg(leg: Stretch, target: float, band: float) -> Trajectory:
    """Search over the cruising speed. For each speed, the running time fixes the coasting point."""
    begin, end = leg.course.grid.position[[0, -1]].tolist()

    def lateness(cruise: float, point: float) -> float:
        return 1 - target / own_time(leg, _strategy(leg, cruise, band, point))

    def rows_at(cruise: float) -> Trajectory:
        point = _on_time(partial(lateness, cruise), begin, end)
        return trimmed(leg, _strategy(leg, cruise, band, point), target)

    def energy(cruise: float) -> float:
        return net_energy(leg.course, rows_at(float(cruise)))

    top = top_speed(leg.course)
    least = _on_time(partial(lateness, point=end), 1e-6 * top, top)
    speeds = np.geomspace(least, top, _SPEEDS_SCANNED)
    energies = [energy(speed) for speed in speeds]
    best = int(np.argmin(energies))
    around = speeds[max(best - 1, 0) : best + 2]
    found = minimize_scalar(energy, bounds=(around.min(), around.max()), options={"xatol": 1e-3})
    return rows_at(float(found.x if found.fun < energies[best] else speeds[best]))
