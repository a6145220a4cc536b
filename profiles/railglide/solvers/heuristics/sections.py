"""Cutting a run into legs, and a leg into sections, for the heuristic methods."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.errors import InputError
from railglide.physics.course import Course
from railglide.physics.grid import Grid, node_index
from railglide.physics.trajectory import InitialState, Trajectory, joined, times_of
from railglide.solvers.pmp.price import solve
from railglide.solvers.problem import Problem


class Stretch(NamedTuple):
    """The part of a run from one call to the next."""

    course: Course
    start: InitialState


def refuse_windows(run: Problem, method: str) -> None:
    if run.windows:
        raise InputError(f"the {method} method takes no passing windows: use pmp")


def stretches_of(run: Problem) -> list[Stretch]:
    train, grid, *bounds = run.course
    stretches = []
    for first, last in pairwise(node_index(grid, float(call.position)) for call in run.calls):
        nodes = slice(first, last + 1)
        part = Grid._make([grid.position[nodes], *(values[first:last] for values in grid[1:])])
        start = InitialState(float(part.position[0]), 0.0) if first else run.start
        stretches.append(Stretch(Course(train, part, *(each[nodes] for each in bounds)), start))
    return stretches


def leg_by_leg(
    run: Problem, target: float, solve_leg: Callable[[Stretch, float], Trajectory]
) -> Trajectory:
    """Solve each leg in the time that the run of least energy gives it."""
    stretches = stretches_of(run)
    if len(stretches) == 1:
        return solve_leg(stretches[0], target)
    best = solve(run.course, run.start, run.fastest_time, target)
    times = np.diff(np.interp([c.position for c in run.calls], best.position, times_of(best)))
    legs = [solve_leg(stretch, float(time)) for stretch, time in zip(stretches, times, strict=True)]
    return joined(legs)


def sections_of(grid: Grid, fewest: int, most: int, grade: float = np.inf) -> NDArray[np.int64]:
    """The section of each cell. A section ends where the limit changes, or where the line's
    resistance changes by more than `grade` (m/s²), within the bounds on the number of sections."""
    length = grid.position[-1] - grid.position[0]
    section, first = np.zeros(len(grid.limit), np.int64), 0
    for i in range(1, len(section)):
        share = (grid.position[i] - grid.position[first]) / length
        changed = (
            grid.limit[i] != grid.limit[first]
            or abs(grid.resistance[i] - grid.resistance[first]) > grade
        )
        ends = share >= 1 / (most if changed else fewest)
        section[i], first = section[i - 1] + ends, i if ends else first
    return section
