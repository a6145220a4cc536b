"""Conventional driving, the baseline for savings: one speed, and no coasting."""

from __future__ import annotations

import math

import numpy as np

from railglide.physics.trajectory import Trajectory
from railglide.solvers.curves.family import run_on_time
from railglide.solvers.heuristics.sections import Stretch, leg_by_leg
from railglide.solvers.pmp import method as pmp
from railglide.solvers.problem import Problem

_SPEEDS = 44  # any speed between two of them can be held too


def solve_run(run: Problem, target: float) -> Trajectory:
    """One speed need not meet a passing window, so a run with one is that of least energy."""
    return pmp.solve_run(run, target) if run.windows else leg_by_leg(run, target, _solve_leg)


def _solve_leg(leg: Stretch, target: float) -> Trajectory:
    course = leg.course
    speeds = np.linspace(0, math.sqrt(2 * course.ceiling.max()), _SPEEDS)
    held = np.clip(speeds[:, None] ** 2 / 2, course.floor, course.ceiling)
    curve_family = np.repeat(held[:, :, None], 3, axis=2)
    return run_on_time(course, curve_family, leg.start, len(course.floor) - 1, target)[1]
