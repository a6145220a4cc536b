"""The `pmp` method."""

from __future__ import annotations

from railglide.physics.course import Course
from railglide.physics.trajectory import Trajectory
from railglide.solvers.pmp.efficiency import has_map, solve_with_map
from railglide.solvers.pmp.price import solve
from railglide.solvers.pmp.windows import solve_windows
from railglide.solvers.problem import Problem


def solve_run(run: Problem, target: float) -> Trajectory:
    def solver(course: Course) -> Trajectory:
        if run.windows:
            return solve_windows(course, run.start, run.windows, target)
        return solve(course, run.start, run.fastest_time, target)

    return solve_with_map(run.course, solver) if has_map(run.course) else solver(run.course)
