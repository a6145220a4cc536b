"""The `pso` method: a particle swarm over speeds for each section (Liu, Cai, Xu and Sun)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import astuple
from functools import partial

import numpy as np

from railglide.physics.comfort import acceleration_changes
from railglide.physics.energy import account_for
from railglide.physics.trajectory import Trajectory
from railglide.solvers.heuristics.sections import Stretch, leg_by_leg, refuse_windows, sections_of
from railglide.solvers.heuristics.strategy import (
    Strategy,
    four_phases,
    net_energy,
    own_time,
    top_speed,
    trimmed,
)
from railglide.solvers.problem import Problem
from railglide.solvers.settings import Settings, Weights
from railglide.units import Floats

# From the paper's Table 2.
_PARTICLES, _STEPS = 50, 50
_INERTIA, _PULL, _FASTEST_MOVE = 0.8, 1.494, 0.5

_FEWEST_SECTIONS, _MOST_SECTIONS = 3, 16
_LEAST_SHARE = 0.02
_TINY = 1e-9


def solve_run(run: Problem, target: float, settings: Settings) -> Trajectory:
    refuse_windows(run, "pso")
    rng = np.random.default_rng(settings.seed)
    return leg_by_leg(run, target, partial(_solve_leg, weights=settings.weights, rng=rng))


def _solve_leg(
    leg: Stretch, target: float, weights: Weights, rng: np.random.Generator
) -> Trajectory:
    """A particle is two rates, then each section's target speed, then its braking speed."""
    course, top = leg.course, top_speed(leg.course)
    section = sections_of(course.grid, _FEWEST_SECTIONS, _MOST_SECTIONS)
    count = int(section[-1]) + 1

    def strategy_of(particle: Floats) -> Strategy:
        cruise, coast_end = top * particle[2:].reshape(2, count)
        return four_phases(leg, particle[0], cruise[section], coast_end[section], particle[1])

    # As in the paper, each objective is scaled by conventional driving: here, with no coasting.
    plain = trimmed(leg, Strategy(course.ceiling, course.ceiling), target)
    account = account_for(course, plain)
    moved = (account.drawn + account.returned).sum()
    scales = np.array([moved, acceleration_changes(plain.position, plain.kinetic), target])
    worth = np.array(astuple(weights)) / max(astuple(weights)) / np.maximum(scales, _TINY)

    def fitness(particle: Floats) -> float:
        style = strategy_of(particle)
        rows = trimmed(leg, style, target)
        discomfort = acceleration_changes(rows.position, rows.kinetic)
        miss = min(abs(own_time(leg, style) - target), target)
        return float(worth @ (net_energy(course, rows), discomfort, miss))

    swarm = rng.uniform(_LEAST_SHARE, 1, (_PARTICLES, 2 + 2 * count))
    # Half the particles start with the same speeds in all sections, which chance rarely gives.
    swarm[::2, 2:] = swarm[::2, [2, -1]].repeat(count, axis=1)
    return trimmed(leg, strategy_of(_search(swarm, fitness, rng)), target)


def _search(swarm: Floats, fitness: Callable[[Floats], float], rng: np.random.Generator) -> Floats:
    """Run the swarm, and return the best position that any particle finds."""
    velocity = np.zeros_like(swarm)
    best, least = swarm.copy(), np.array([fitness(particle) for particle in swarm])
    for _ in range(_STEPS):
        own, shared = _PULL * rng.random((2, *swarm.shape))
        pull = own * (best - swarm) + shared * (best[least.argmin()] - swarm)
        velocity = (_INERTIA * velocity + pull).clip(-_FASTEST_MOVE, _FASTEST_MOVE)
        swarm = (swarm + velocity).clip(_LEAST_SHARE, 1)
        values = np.array([fitness(particle) for particle in swarm])
        better = values < least
        best[better], least[better] = swarm[better], values[better]
    winner: Floats = best[least.argmin()]
    return winner
