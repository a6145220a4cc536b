"""Ways of driving that the bench can give the service's core, the conventional driver included."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from railglide.tables.margins import Margins
from railglide.tables.table import LegTable, Tables
from railglide_service.ato.tuning import Tuning
from railglide_service.core.core import Core
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.replan import SPEED_STEP, ActiveTable, course_for, recompute
from railglide_service.guidance.style import Style
from railglide_service.interface.messages import Mode
from railglide_service.journey.next_stop import PlanRequest

__all__ = ["Style", "core_for"]

_CRUISING_SPEEDS = 44  # as many as an optimal table has curve sets


def core_for(tables: Tables, mode: Mode, style: Style, tuning: Tuning | None = None) -> Core:
    if style is Style.OPTIMAL or mode == "das":
        return Core(tables, mode, tuning=tuning)
    if style is Style.ADVISED:
        return Core(tables, mode, partial(recompute, speed_step=SPEED_STEP), tuning=tuning)
    return Core(replace(tables, legs=()), mode, _cruise, tuning=tuning)


def _cruise(tables: Tables, task: PlanRequest, margins: Margins, motion: Motion) -> ActiveTable:
    """A table in which each curve set holds one speed."""
    course = course_for(tables, task, margins, motion)
    speeds = np.linspace(0, math.sqrt(2 * course.ceiling.max()), _CRUISING_SPEEDS)
    held = np.clip(speeds[:, None] ** 2 / 2, course.floor, course.ceiling)
    return ActiveTable(LegTable(course, np.repeat(held[:, :, None], 3, axis=2)), task, margins)
