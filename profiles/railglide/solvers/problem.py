"""One run without dwell times, set up for a solver and checked for feasibility."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from railglide.errors import TooLittleTimeError
from railglide.model.line import Line, Stop
from railglide.model.timetable import Window
from railglide.model.train import Train
from railglide.physics.course import Course, build_course, check_passable
from railglide.physics.forces import dynamics_of
from railglide.physics.grid import FOR_PLANS, Grid, build_grid
from railglide.physics.protection import PLAN_CAUTION, Permitted, permitted_on
from railglide.physics.trajectory import InitialState, Trajectory, times_of
from railglide.solvers.curves.family import fastest_rows
from railglide.units import Floats

_CRAWL_MS = 0.05
_ROUNDING_S = 0.005  # a time this little below the fastest counts as the fastest


@dataclass(frozen=True, eq=False)
class Problem:
    """Positions rise. On a run in reverse, the user's position is `mirror` − position."""

    line: Line
    train: Train
    calls: Sequence[Stop]
    windows: Sequence[Window]
    mirror: float | None
    course: Course
    start: InitialState
    fastest: Trajectory
    fastest_times: Floats  # at each of its rows
    protection: Permitted

    @property
    def fastest_time(self) -> float:
        return float(self.fastest_times[-1])

    def user_position(self, position: float) -> float:
        return position if self.mirror is None else self.mirror - position


def set_up(
    line: Line,
    train: Train,
    calls: Sequence[Stop],
    *,
    windows: Sequence[Window] = (),
    start_speed: float | None = 0.0,
    end_speed: float = 0.0,
    longest_time: float = 0.0,
    mirror: float | None = None,
    marks: Sequence[float] = (),
    lowered: Callable[[Grid], Floats] | None = None,
) -> Problem:
    """Raises if no run exists. `longest_time` is the longest running time to be solved for.

    With no `start_speed`, the run starts as fast as is allowed. `lowered` gives each cell's limit
    in place of the line's, and `marks` are where those change.
    """
    positions = [call.position for call in calls]
    protection = permitted_on(line, train, (positions[0], positions[-1]), PLAN_CAUTION)
    marks = [*marks, *(window.position for window in windows), *protection.corners]
    grid = build_grid(line, train, positions, marks=marks, spacing=FOR_PLANS)
    if lowered:
        grid = grid._replace(limit=lowered(grid))
    # Slow enough that a small part of the way could use up all the time.
    crawl = min(_CRAWL_MS, (positions[-1] - positions[0]) / max(longest_time, 1.0) / 200)
    halts = positions[1:-1]
    course = build_course(
        dynamics_of(train),
        grid,
        crawl=crawl,
        halts=halts,
        end_speed=end_speed,
        protection=protection,
    )
    if start_speed is None:
        start_speed = math.sqrt(2 * course.ceiling[0])
    check_passable(course, start_speed, halts, mirror)
    start = InitialState(float(positions[0]), start_speed**2 / 2)
    rows = fastest_rows(course, start)
    return Problem(
        line, train, calls, windows, mirror, course, start, rows, times_of(rows), protection
    )


def check_time(run: Problem, target: float) -> None:
    """Raise unless there is time to meet each window in turn and then to arrive."""
    route = f"from {run.calls[0].name} to {run.calls[-1].name}"
    if target < run.fastest_time - _ROUNDING_S:
        raise TooLittleTimeError(
            f"{target:g} s is too little time {route}: "
            f"the fastest time is {_rounded_up(run.fastest_time)} s",
            run.fastest_time,
        )
    delay = 0.0
    for window in run.windows:
        passing = float(np.interp(window.position, run.fastest.position, run.fastest_times))
        if window.latest < passing + delay - _ROUNDING_S:
            raise TooLittleTimeError(
                f"the window at {run.user_position(window.position):g} m "
                f"closes at {window.latest:g} s: "
                f"the fastest time to there is {_rounded_up(passing + delay)} s"
                + (", given the windows before it" if delay else ""),
                passing + delay,
            )
        delay = max(delay, window.earliest - passing)
    if target < run.fastest_time + delay - _ROUNDING_S:
        raise TooLittleTimeError(
            f"{target:g} s is too little time {route} through these windows: "
            f"the fastest time is {_rounded_up(run.fastest_time + delay)} s",
            run.fastest_time + delay,
        )


def _rounded_up(seconds: float) -> str:
    return f"{math.ceil(seconds * 100 - 1e-6) / 100:.2f}"
