"""The `pmp` method."""

from __future__ import annotations

from railglide.physics.course import Course
from railglide.physics.energy import account_for
from railglide.physics.trajectory import Trajectory, times_of
from railglide.solvers.curves.family import on_time
from railglide.solvers.dp.method import solve_near
from railglide.solvers.pmp.efficiency import has_map, net_energy, solve_with_map
from railglide.solvers.pmp.price import solve
from railglide.solvers.pmp.windows import solve_windows
from railglide.solvers.problem import Problem

_WORTHWHILE = 1e-3  # of the energy: for less, the run with fewer changes of force is kept


def solve_run(run: Problem, target: float) -> Trajectory:
    def solver(course: Course) -> Trajectory:
        if run.windows:
            return solve_windows(course, run.start, run.windows, target)
        return solve(course, run.start, run.fastest_time, target)

    if not has_map(run.course):
        return solver(run.course)
    rows = solve_with_map(run.course, solver)
    return rows if run.windows else _with_part_loads(run, target, rows)


def _with_part_loads(run: Problem, target: float, rows: Trajectory) -> Trajectory:
    """Switching curves know only full force, cruise and coast. Part load may suit a drive."""
    refined = solve_near(run, target, rows)
    if refined is None or not abs(times_of(refined)[-1] - target) <= on_time(target):
        return rows
    plain, eased = (net_energy(account_for(run.course, each)) for each in (rows, refined))
    return refined if eased < plain - _WORTHWHILE * abs(plain) else rows
