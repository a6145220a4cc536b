"""Conventional driving, the baseline for savings: one speed, and no coasting."""

from __future__ import annotations

import math

import numpy as np

from railglide.physics.trajectory import Trajectory
from railglide.solvers.curves.family import run_on_time
from railglide.solvers.heuristics.sections import Stretch, leg_by_leg
from railglide.solvers.pmp import method as pmp
from railglide.solvers.problem import Problem
from railglide.units import Floats

_SPEEDS = 44  # as many as an optimal table has curve sets


def solve_run(run: Problem, target: float) -> Trajectory:
    """One speed need not meet a passing window, so a run with one is that of least energy."""
    return pmp.solve_run(run, target) if run.windows else leg_by_leg(run, target, _solve_leg)


def cruising_family(floor: Floats, ceiling: Floats) -> Floats:
    """Curve sets that each cruise at one speed, as far as these bounds on kinetic energy allow."""
    speeds = np.linspace(0, math.sqrt(2 * ceiling.max()), _SPEEDS)
    cruising = np.clip(speeds[:, None] ** 2 / 2, floor, ceiling)
    return np.repeat(cruising[:, :, None], 3, axis=2)


def _solve_leg(leg: Stretch, target: float) -> Trajectory:
    course = leg.course
    curve_family = cruising_family(course.floor, course.ceiling)
    return run_on_time(course, curve_family, leg.start, len(course.floor) - 1, target)[1]
