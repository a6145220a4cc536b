"""Planning with a loss map. The sweep needs constant efficiencies, so it uses a run's means."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from railglide.physics.course import Course
from railglide.physics.energy import Account, account_for
from railglide.physics.trajectory import NEVER_S, InitialState, Trajectory, times_of
from railglide.solvers.curves.family import fastest_rows
from railglide.solvers.pmp.price import solve

_ROUNDS = 3
_SETTLED = 2e-3  # convergence tolerance on the round-trip efficiency
_USUAL_TIME = 1.1  # of the fastest


def has_map(course: Course) -> bool:
    return len(course.train.loss_speeds) > 0


def _with_mean_efficiencies(course: Course, rows: Trajectory, account: Account) -> Course:
    """The course with the mean efficiencies of this run."""
    train, length = course.train, np.diff(rows.position)
    speed = np.maximum((account.speed[:-1] + account.speed[1:]) / 2, 1e-9)
    # The loss at zero force is there in every regime, so it does not affect the optimum.
    no_force = [np.interp(0.0, train.loss_forces, row) for row in train.loss_power]
    lost = account.lost[:-1] - np.interp(speed, train.loss_speeds, no_force) * length / speed
    work = account.force[:-1] * length + account.friction[:-1]
    pulling, braking = work > 1e-9, work < -1e-9
    cost, worth = train.traction_cost, train.regen_worth
    if pulling.any():
        cost = max(1 + float(lost[pulling].sum() / work[pulling].sum()), 1.0)
    if braking.any():
        worth = min(max(1 + float(lost[braking].sum() / work[braking].sum()), 0.0), 1.0)
    return course._replace(train=train._replace(traction_cost=cost, regen_worth=worth))


def solve_with_map(course: Course, solver: Callable[[Course], Trajectory]) -> Trajectory:
    """Plan repeatedly with the previous run's efficiencies, and keep the best run by the map."""
    runs = []
    for _ in range(_ROUNDS):
        rows = solver(course)
        account = account_for(course, rows)
        runs.append((net_energy(account), rows))
        before, course = _ratio(course), _with_mean_efficiencies(course, rows, account)
        if abs(_ratio(course) - before) < _SETTLED:
            break
    return min(runs, key=lambda run: run[0])[1]


def net_energy(account: Account) -> float:
    return float(account.drawn.sum() - account.returned.sum())


def _ratio(course: Course) -> float:
    return course.train.regen_worth / course.train.traction_cost


def at_usual_efficiencies(course: Course) -> Course:
    """The course with the efficiencies of a run at a usual supplement, as tables need."""
    if not has_map(course):
        return course
    start = InitialState(float(course.grid.position[0]), 0.0)
    fastest = float(times_of(fastest_rows(course, start))[-1])
    if not fastest < NEVER_S:  # it cannot be run from rest
        return course
    rows = solve(course, start, fastest, fastest * _USUAL_TIME)
    worked = _with_mean_efficiencies(course, rows, account_for(course, rows))
    return worked if math.isfinite(_ratio(worked)) else course
