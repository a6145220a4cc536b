"""Ways of driving that the bench can give the service's core, the conventional driver included."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from railglide.model.profile import Regime
from railglide.physics.course import Course
from railglide.physics.forces import advance
from railglide.physics.grid import cell_at, node_index
from railglide.physics.trajectory import InitialState, times_of
from railglide.solvers.curves.family import run_at_index, run_on_time
from railglide.solvers.heuristics.cruise import cruising_family
from railglide.solvers.pmp.windows import Deadline
from railglide.tables.margins import Margins
from railglide.tables.table import LegTable, Tables
from railglide.units import Floats
from railglide_service.ato.tuning import Tuning
from railglide_service.core.core import Core
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.replan import (
    MAX_WINDOWS,
    SPEED_STEP,
    ActiveTable,
    course_for,
    recompute,
)
from railglide_service.guidance.style import Style
from railglide_service.interface.messages import Mode
from railglide_service.journey.next_stop import PlanRequest

__all__ = ["Style", "core_for"]


def core_for(tables: Tables, mode: Mode, style: Style, tuning: Tuning | None = None) -> Core:
    if style is Style.OPTIMAL or mode == "das":
        return Core(tables, mode, tuning=tuning)
    if style is Style.ADVISED:
        return Core(tables, mode, partial(recompute, speed_step=SPEED_STEP), tuning=tuning)
    return Core(replace(tables, legs=()), mode, _cruise, tuning=tuning)


def _cruise(tables: Tables, task: PlanRequest, margins: Margins, motion: Motion) -> ActiveTable:
    """A table in which each curve set cruises at one speed.

    Passing times are kept as by the optimal run: at its times, and no slower than at its speeds.
    """
    course, deadlines = course_for(tables, task, margins, motion), []
    missed: tuple[tuple[float, float], ...] = ()
    floor = course.floor
    if any(motion.position + 1 < window.position < task.end - 1 for window in task.windows):
        optimal = recompute(tables, task, margins, motion)
        course, floor, missed = (
            optimal.table.course,
            optimal.table.course.floor.copy(),
            optimal.missed,
        )
        start = InitialState(motion.position, motion.speed**2 / 2)
        binding = {each.node: each.time for each in optimal.deadlines}
        until, due = (*binding.items(), (optimal.table.cells, task.arrival))[0]
        match, _ = run_on_time(course, optimal.table.curve_family, start, until, due - motion.time)
        rows = run_at_index(
            course, optimal.table.curve_family, start, optimal.table.cells, match.price_index
        )
        for window in task.windows[:MAX_WINDOWS]:
            if motion.position + 1 < window.position < task.end - 1:
                node = node_index(course.grid, window.position)
                passing = motion.time + np.interp(window.position, rows.position, times_of(rows))
                deadlines.append(Deadline(node, binding.get(node, float(passing))))
                _run_up(course, floor, node, float(np.interp(window.position, *rows[:2])))
    table = LegTable(course, cruising_family(floor, course.ceiling))
    return ActiveTable(table, task, margins, tuple(deadlines), missed)


def _run_up(course: Course, floor: Floats, node: int, kinetic: float) -> None:
    """Raise the `floor` to where full power must begin, to have this kinetic energy at a node."""
    while node > 0 and kinetic > floor[node]:
        floor[node], node = min(kinetic, course.ceiling[node]), node - 1
        cell = cell_at(course.grid, node)
        kinetic = advance(course.train, cell, Regime.POWER.value, kinetic, -cell.length)
