"""The `dp` method."""

from __future__ import annotations

import math

import numpy as np

from railglide.errors import InputError
from railglide.physics.trajectory import Trajectory, times_of
from railglide.solvers.curves.blend import blend_to_time
from railglide.solvers.curves.family import on_time, slowest_rows
from railglide.solvers.dp.stages import ELECTRIC_BRAKE, best_run, moves_of, stages_of
from railglide.solvers.problem import Problem
from railglide.units import Floats

_STAGES, _STATES, _FEWEST_STATES = 350, 160, 40
_MOST_MOVES = 30_000_000  # of 12 bytes each
_LOG_PRICES = (-12.0, 10.0)
_BISECTIONS = 16
_ANY_SPEED_MS = 1000.0
_NEAR_SHARE = 0.1  # of the top speed; part loads change a run by less


def solve_run(run: Problem, target: float) -> Trajectory:
    if run.windows:
        raise InputError("the dp method takes no passing windows: use pmp")
    rows = _solve(run, target, np.zeros(len(run.course.floor)), _ANY_SPEED_MS, _STATES)
    if rows is None:
        raise InputError("the run is too long for the dp method: plan fewer interstations at once")
    return rows


def solve_near(run: Problem, target: float, rows: Trajectory) -> Trajectory | None:
    """The best run whose speed stays near that of `rows`. None if the run is too long."""
    speed = np.sqrt(2 * np.interp(run.course.grid.position, rows.position, rows.kinetic))
    return _solve(run, target, speed, _NEAR_SHARE * float(speed.max()), _FEWEST_STATES)


def _solve(
    run: Problem, target: float, speed: Floats, within: float, most_states: int
) -> Trajectory | None:
    """With notches, time is a step function of the price, so the last two runs are blended."""
    course, train = run.course, run.train
    cells, crawl = len(course.grid.limit), course.floor[course.floor > 0].min()
    lowest = np.maximum(np.maximum(speed - within, 0.0) ** 2 / 2, crawl)
    parts = max(round(_STAGES * (len(run.calls) - 1) ** 0.5 / cells), 1)
    stages = stages_of(course, parts, lowest, (speed + within) ** 2 / 2)
    notches = range(-train.brake_notches, train.power_notches + 1)
    efforts = np.array(
        [train.effort(notch) for notch in sorted(notches, key=abs)] + [ELECTRIC_BRAKE]
    )
    states = min(most_states, _MOST_MOVES // (len(stages.cell) * len(efforts)))
    if states < _FEWEST_STATES:
        return None
    moves = moves_of(course, stages, efforts, states)

    slow, fast = slowest_rows(course, run.start), run.fastest
    if times_of(slow)[-1] <= target:
        return slow
    low, high = _LOG_PRICES
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        rows = best_run(course, stages, efforts, moves, run.start.kinetic, math.exp(middle))
        miss = times_of(rows)[-1] - target
        if abs(miss) <= on_time(target):
            return rows
        if miss > 0:
            low, slow = middle, rows
        else:
            high, fast = middle, rows
    return blend_to_time(course.grid, slow, fast, target)
