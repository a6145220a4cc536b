"""The `ga` method: a genetic algorithm over four driving parameters (Wu, Gao and Tang 2021)."""

from __future__ import annotations

from functools import partial

import numpy as np

from railglide.physics.trajectory import Trajectory
from railglide.solvers.heuristics.sections import Stretch, leg_by_leg, refuse_windows
from railglide.solvers.heuristics.strategy import four_phases, net_energy, top_speed, trimmed
from railglide.solvers.problem import Problem
from railglide.solvers.settings import Settings
from railglide.units import Floats

_POPULATION, _GENERATIONS, _ELITE = 40, 40, 2
_GENES = 4  # acceleration, cruising speed, the speed where coasting ends, deceleration
_LEAST_GENE = 0.02
_OVERREACH = 0.5  # of the gap between two parents, by which a child may lie beyond either
_MUTATION_CHANCE, _MUTATION_SIZE = 0.15, 0.1


def solve_run(run: Problem, target: float, settings: Settings) -> Trajectory:
    refuse_windows(run, "ga")
    return leg_by_leg(run, target, partial(_solve_leg, rng=np.random.default_rng(settings.seed)))


def _solve_leg(leg: Stretch, target: float, rng: np.random.Generator) -> Trajectory:
    """Each individual is trimmed to the time, so its fitness is its energy, with no penalty."""
    top = np.full(len(leg.course.grid.limit), top_speed(leg.course))

    def rows_of(genes: Floats) -> Trajectory:
        traction, cruise, coast_end, braking = genes
        style = four_phases(leg, traction, cruise * top, coast_end * top, braking)
        return trimmed(leg, style, target)

    def energies_of(individuals: Floats) -> Floats:
        return np.array([net_energy(leg.course, rows_of(genes)) for genes in individuals])

    population = rng.uniform(_LEAST_GENE, 1, (_POPULATION, _GENES))
    energies = energies_of(population)
    for _ in range(_GENERATIONS):
        order = energies.argsort(kind="stable")
        children = _children(population[order], rng)
        population = np.concatenate([population[order[:_ELITE]], children])
        energies = np.concatenate([energies[order[:_ELITE]], energies_of(children)])
    return rows_of(population[energies.argmin()])


def _children(ranked: Floats, rng: np.random.Generator) -> Floats:
    """Tournaments of two, blend crossover and Gaussian mutation."""
    shape = (_POPULATION - _ELITE, _GENES)
    mother, father = ranked[rng.integers(_POPULATION, size=(2, 2, shape[0])).min(axis=0)]
    genes = mother + rng.uniform(-_OVERREACH, 1 + _OVERREACH, shape) * (father - mother)
    genes += (rng.random(shape) < _MUTATION_CHANCE) * rng.normal(0, _MUTATION_SIZE, shape)
    children: Floats = genes.clip(_LEAST_GENE, 1)
    return children
