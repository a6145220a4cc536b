"""Building a table on board, for what the stored tables do not cover. It runs as a `Job`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from railglide.model.timetable import Window
from railglide.physics.course import Course
from railglide.physics.trajectory import InitialState
from railglide.solvers.pmp.price import curve_family_of
from railglide.solvers.pmp.windows import Deadline, fastest_passing, price_windows
from railglide.solvers.soft_windows import within_reach
from railglide.tables.build import build_leg, course_with_margins
from railglide.tables.margins import Margins
from railglide.tables.table import LegTable, Tables
from railglide.units import KMH, MPH
from railglide_service.estimation.train_model import Motion
from railglide_service.journey.next_stop import PlanRequest

# Advised speeds come in these steps, as a speedometer is marked.
SPEED_STEP, MPH_STEP = 5 * KMH, 5 * MPH
# This many passing windows are planned for at a time, and later windows follow in turn.
MAX_WINDOWS = 12
# A table starts this far behind the train, since the position is only an estimate.
_BEHIND_M = 20.0
_INSIDE_S = 0.8  # The train aims this far inside a passing window.
# The curve sets shift the log price by these amounts, finely near the price that was found.
_SHIFTS = np.array([-9, -6, -4, -2.8, -1.9, -1.2, -0.7, -0.3, 0, 0.3, 0.7, 1.2, 1.9, 2.8, 4, 6.0])


@dataclass(frozen=True, eq=False)
class ActiveTable:
    """A table, what it was built for, and the passing times that bind, on the train's clock."""

    table: LegTable
    task: PlanRequest
    margins: Margins
    deadlines: tuple[Deadline, ...] = ()
    missed: tuple[tuple[float, float], ...] = ()  # windows' positions, and seconds late


Planner: TypeAlias = Callable[[Tables, PlanRequest, Margins, Motion], ActiveTable]


def course_for(
    tables: Tables,
    task: PlanRequest,
    margins: Margins,
    motion: Motion,
    marks: Sequence[float] = (),
    speed_step: float = 0.0,
) -> Course:
    begin = min(motion.position, task.end - 1)
    return course_with_margins(
        tables.line,
        tables.train,
        margins,
        (begin - _BEHIND_M, task.end),
        restrictions=task.restrictions,
        marks=[begin, *marks],
        speed_step=speed_step,
    )


def recompute(
    tables: Tables, task: PlanRequest, margins: Margins, motion: Motion, speed_step: float = 0.0
) -> ActiveTable:
    """A table for a driver has limits that are multiples of `speed_step`."""
    begin = min(motion.position, task.end - 1)
    windows = [w for w in task.windows if begin + 1 < w.position < task.end - 1][:MAX_WINDOWS]
    marks = [window.position for window in windows]
    course = course_for(tables, task, margins, motion, marks, speed_step)
    if not windows:
        return ActiveTable(build_leg(course), task, margins)

    start = InitialState(begin, motion.speed**2 / 2)
    fastest = fastest_passing(course, start, [*marks, task.end]).tolist()
    target = max(task.arrival - motion.time, fastest[-1])
    now = motion.time
    soft = [Window(w.position, w.earliest - now, w.latest - now, soft=True) for w in windows]
    reachable, misses = within_reach(soft, fastest, target, _INSIDE_S)
    missed = tuple(misses)
    pricing = price_windows(course, start, reachable, target)
    if len(pricing.deadlines) == 1:
        return ActiveTable(build_leg(course), task, margins, missed=missed)
    table = LegTable(
        course, curve_family_of(course, pricing.log_price, _SHIFTS, len(pricing.log_price))
    )
    deadlines = tuple(Deadline(d.node, d.time + motion.time) for d in pricing.deadlines[:-1])
    return ActiveTable(table, task, margins, deadlines, missed)
