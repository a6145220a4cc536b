"""The `energy-units` method: each unit goes where it saves most time (Su, Tang and Wang 2016)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from railglide.compiled import kernel
from railglide.model.profile import Regime
from railglide.physics.energy import account_for
from railglide.physics.forces import advance, speed_of, supply, wheel_force
from railglide.physics.grid import cell_at
from railglide.physics.trajectory import Trajectory
from railglide.solvers.heuristics.sections import Stretch, refuse_windows, sections_of, stretches_of
from railglide.solvers.heuristics.strategy import Strategy, trimmed
from railglide.solvers.problem import Problem
from railglide.units import Floats

_FEWEST_SECTIONS, _MOST_SECTIONS = 12, 40
_GRADE = 0.02  # m/s², about 2 ‰: a smaller change starts no new section
_UNITS_A_LEG = 400  # in the fastest run, so that a tram and a main line take as many steps
_LEAST_UNIT = 1e-6  # J/kg; the fastest run may need no power at all
_LEAST_COST = 0.02  # least net cost of a unit, even if regeneration returns nearly all of it
# The paper starts from a given slow run. From a crawl, the first units are badly placed, so each
# round keeps this share of the previous round's units and allocates the rest again.
_ROUNDS, _KEPT = 6, 0.85


def solve_run(run: Problem, target: float) -> Trajectory:
    """The sections of all legs compete for each unit, which shares out the time as well."""
    refuse_windows(run, "energy-units")
    legs = stretches_of(run)
    pull = np.maximum(account_for(run.course, run.fastest).force[:-1], 0)
    unit = max(
        float(pull @ np.diff(run.fastest.position)) / (_UNITS_A_LEG * len(legs)), _LEAST_UNIT
    )
    sections = [
        sections_of(leg.course.grid, _FEWEST_SECTIONS, _MOST_SECTIONS, _GRADE) for leg in legs
    ]
    budgets = [np.zeros(section[-1] + 1) for section in sections]
    powers = [leg.course.floor.copy() for leg in legs]
    times, gains, takers = np.empty(len(legs)), np.empty(len(legs)), [0] * len(legs)

    def review(k: int) -> None:
        times[k], gains[k], takers[k] = _best_next_unit(
            legs[k], sections[k], budgets[k], unit, powers[k]
        )

    for _ in range(_ROUNDS):
        for k, budget in enumerate(budgets):
            budget[:] = unit * np.floor(_KEPT * np.rint(budget / unit))
            review(k)
        while times.sum() > target and gains.max() > 0:
            k = int(gains.argmax())
            budgets[k][takers[k]] += unit
            review(k)
    power = np.concatenate([powers[0][:1], *(curve[1:] for curve in powers)])
    return trimmed(Stretch(run.course, run.start), Strategy(power, run.course.ceiling), target)


@kernel
def _spend(
    leg: Stretch, section: NDArray[np.int64], budget: Floats, power: Floats
) -> tuple[float, float]:
    """Power, or cruise at the limit, until each section's work at the wheel is spent. Then coast.

    Returns the time and the net energy, and leaves the run's power curve in `power`.
    """
    train, grid, floor, ceiling, _ = leg.course
    kinetic, left, time, energy = leg.start.kinetic, 0.0, 0.0, 0.0
    for i in range(len(section)):
        cell = cell_at(grid, i)
        if i == 0 or section[i] != section[i - 1]:
            left = budget[section[i]]
        end = coasted = advance(train, cell, Regime.COAST.value, kinetic, cell.length)
        power[i + 1] = floor[i + 1]
        if left > 0 and coasted < ceiling[i + 1]:
            powered = advance(train, cell, Regime.POWER.value, kinetic, cell.length)
            work = max(min(powered, ceiling[i + 1]) - coasted, 0.0)
            end = power[i + 1] = coasted + min(work, left)
            left -= work
        end = min(max(end, floor[i + 1]), ceiling[i + 1])
        force = 0.0 if end == coasted else wheel_force(train, cell, kinetic, end)
        energy += supply(train, cell, force, kinetic, end) * cell.length
        time += 2 * cell.length / (speed_of(kinetic) + speed_of(end))
        kinetic = end
    return time, energy


@kernel
def _best_next_unit(
    leg: Stretch, section: NDArray[np.int64], budget: Floats, unit: float, power: Floats
) -> tuple[float, float, int]:
    """The leg's time, the best time saving per net energy of one more unit, and its section."""
    time, energy = _spend(leg, section, budget, power)
    best, taker, trial = 0.0, 0, power.copy()
    for j in range(len(budget)):
        before = budget[j]
        budget[j] = before + unit
        new_time, new_energy = _spend(leg, section, budget, trial)
        budget[j] = before
        gain = (time - new_time) / max(new_energy - energy, _LEAST_COST * unit)
        if gain > best:
            best, taker = gain, j
    return time, best, taker
