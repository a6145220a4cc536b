"""After an install, the solver is compiled on the second core while the first sets the run up."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np

from railglide.compiled import IS_PLAIN, has_compiled
from railglide.model.train import Train
from railglide.physics.course import Course
from railglide.physics.forces import dynamics_of
from railglide.physics.grid import Grid
from railglide.physics.trajectory import InitialState
from railglide.second_core import meanwhile
from railglide.solvers.pmp.price import solve


def solver_compiled_meanwhile(train: Train) -> AbstractContextManager[object]:
    if IS_PLAIN or has_compiled(solve):  # plain kernels cannot be passed between processes
        return nullcontext()
    return meanwhile(partial(solve_one_cell, train))


def solve_one_cell(train: Train) -> None:
    """The cell is made by hand, since the kernels that lay out a run are the first core's work."""
    ends, one = np.array([0.0, 1.0]), np.ones(1)
    grid = Grid(ends, one, 0 * one, 0 * one, one, np.ones(1, np.bool_))
    steady = np.full(2, 0.5)
    solve(Course(dynamics_of(train), grid, steady, steady), InitialState(0.0, 0.5), 1.0, 1.0)
