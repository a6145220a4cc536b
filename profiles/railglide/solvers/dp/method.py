"""The `dp` method."""

from __future__ import annotations

import math

import numpy as np

from railglide.errors import InputError
from railglide.physics.trajectory import Trajectory, times_of
from railglide.solvers.curves.blend import blend_to_time
from railglide.solvers.curves.family import on_time, run_at_index
from railglide.solvers.dp.stages import ELECTRIC_BRAKE, best_run, moves_of, stages_of
from railglide.solvers.problem import Problem

_STAGES, _STATES, _FEWEST_STATES = 350, 160, 40
_MOST_MOVES = 30_000_000  # of 12 bytes each
_LOG_PRICES = (-12.0, 10.0)
_BISECTIONS = 16


def solve_run(run: Problem, target: float) -> Trajectory:
    """With notches, time is a step function of the price, so the last two runs are blended."""
    if run.windows:
        raise InputError("the dp method takes no passing windows: use pmp")
    course, train = run.course, run.train
    cells = len(course.grid.limit)
    stages = stages_of(course, max(round(_STAGES * (len(run.calls) - 1) ** 0.5 / cells), 1))
    notches = range(-train.brake_notches, train.power_notches + 1)
    efforts = np.array(
        [train.effort(notch) for notch in sorted(notches, key=abs)] + [ELECTRIC_BRAKE]
    )
    states = min(_STATES, _MOST_MOVES // (len(stages.cell) * len(efforts)))
    if states < _FEWEST_STATES:
        raise InputError("the run is too long for the dp method: plan fewer interstations at once")
    moves = moves_of(course, stages, efforts, states)

    crawling = np.repeat(course.floor[None, :, None], 3, axis=2)
    slow, fast = run_at_index(course, crawling, run.start, cells, 0.0), run.fastest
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
