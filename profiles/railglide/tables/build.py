"""Building tables: ahead of time for a whole line, and on board for one run."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from railglide.errors import InfeasibleError, InputWarning, StallError
from railglide.model.line import Line, Restriction
from railglide.model.train import Train
from railglide.physics.course import Course, build_course, check_passable
from railglide.physics.grid import build_grid
from railglide.physics.protection import Caution, permitted_on
from railglide.physics.trajectory import InitialState, times_of
from railglide.solvers.curves.family import run_at_index
from railglide.solvers.pmp.efficiency import at_usual_efficiencies
from railglide.solvers.pmp.price import curve_family_of
from railglide.tables.margins import Margins, planning_dynamics
from railglide.tables.run_up import likely_stall
from railglide.tables.table import LegTable, Tables
from railglide.units import Floats

CRAWL_MS = 1.0  # No table runs slower than this speed.
# A limit may miss a step of speed by this share of a step, as 80.46 km/h misses 50 mph.
STEP_ROUNDING = 0.002
# A table keeps this time clear of the protection's curves, about as the ATO does.
_PROTECTION_CLEARANCE_S = 0.6
_TIGHTEST_COAST_M = 20.0  # At the highest price, the coast before braking is about this long.
# The log price falls in these steps, which are fine at usual running times and coarse at both ends.
_STEPS = (0.0, 0.8, 0.6, 0.4, *[0.25] * 26, *[0.4] * 6, 0.6, 0.6, 0.8, 1.0, 1.0, 1.5, 2.0, 3.0)
_SHIFTS = -np.cumsum(_STEPS)[::-1].copy()
# A margin leaves at least this share of a low limit, so that the train still runs.
_LEAST_LIMIT_SHARE = 0.8
# The top kinetic energy is at least this many J/kg, so that the highest price has a logarithm.
_LEAST_TOP_KINETIC = 0.5


def course_with_margins(
    line: Line,
    train: Train,
    margins: Margins,
    span: tuple[float, float],
    *,
    restrictions: Sequence[Restriction] = (),
    marks: Sequence[float] = (),
    speed_step: float = 0.0,
) -> Course:
    """With a `speed_step`, limits are first rounded down to multiples of it."""
    caution = Caution(_PROTECTION_CLEARANCE_S, margins.speed)
    protection = permitted_on(line, train, span, caution, restrictions)
    marks = [*marks, *protection.corners]
    grid = build_grid(line, train, span, restrictions=restrictions, marks=marks)
    limit = grid.limit
    if speed_step:
        limit = np.minimum(
            np.maximum(np.floor(limit / speed_step + STEP_ROUNDING), 1) * speed_step, limit
        )
    grid = grid._replace(limit=np.maximum(limit - margins.speed, limit * _LEAST_LIMIT_SHARE))
    dynamics = planning_dynamics(train, margins, grid)
    return at_usual_efficiencies(
        build_course(dynamics, grid, crawl=CRAWL_MS, protection=protection)
    )


def top_log_price(course: Course) -> float:
    top_speed = math.sqrt(2 * max(course.ceiling.max(), _LEAST_TOP_KINETIC))
    return math.log(course.train.traction_cost * top_speed**3 / _TIGHTEST_COAST_M)


def build_leg(course: Course) -> LegTable:
    cells = len(course.grid.limit)
    prices = np.full(cells, top_log_price(course))
    return LegTable(course, curve_family_of(course, prices, _SHIFTS, cells))


def times_by_price(table: LegTable, start: InitialState) -> tuple[Floats, Floats]:
    """The logarithm of each price of a table from `build_leg`, and the time to the stop at it."""
    course, family, indices = table.kept_course, table.curve_family, range(1, len(_SHIFTS) + 1)
    runs = (run_at_index(course, family, start, table.cells, float(index)) for index in indices)
    return top_log_price(course) + _SHIFTS, np.array([times_of(rows)[-1] for rows in runs])


def sets_between(old: LegTable, new: LegTable) -> float:
    """By how much a price index must rise to keep its price, at usual running times."""
    return (top_log_price(old.course) - top_log_price(new.course)) / _STEPS[4]


def build_tables(
    line: Line, train: Train, *, on_leg_done: Callable[[], None] | None = None
) -> Tables:
    """Tables for every interstation, with control margins, built on all cores.

    An interstation where the train stalls from a stand, or may, gets an `InputWarning`. It still
    has a table, since a train that runs through the stop before has momentum. Raises
    `InfeasibleError` if the train stalls on every interstation, or runs away on any.
    """
    margins = Margins()

    def build(span: tuple[float, float]) -> tuple[LegTable, StallError | None]:
        course, stall = course_with_margins(line, train, margins, span), None
        try:
            check_passable(course, 0.0)
        except StallError as error:
            if not course.ceiling[1:-1].all():  # further on, the brakes cannot hold the train
                raise
            stall = error
        except InfeasibleError as error:
            raise InfeasibleError(f"with the control margins, {error}") from None
        return build_leg(course), stall

    legs, stalls = [], []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for leg, stall in pool.map(build, pairwise(stop.position for stop in line.stops)):
            legs.append(leg)
            stalls.append(stall)
            if on_leg_done is not None:
                on_leg_done()
    if stalls[0] and all(stalls):
        raise stalls[0]
    for (origin, destination), leg, stall in zip(pairwise(line.stops), legs, stalls, strict=True):
        if risk := stall or _stall_risk(line, train, leg):
            where = f"{line.name}: from a stand at {origin.name} towards {destination.name}"
            warnings.warn(f"{where}, {risk}", InputWarning, stacklevel=2)
    return Tables(line, train, margins, tuple(legs))


def _stall_risk(line: Line, train: Train, leg: LegTable) -> str | None:
    place = likely_stall(train, leg.course)
    if place is None:
        return None
    unpowered = any(span.start <= place <= span.end for span in line.neutral_sections)
    return (
        f"the train may {'strand in the neutral section' if unpowered else 'stall on the bank'} at "
        f"about {place:.0f} m: it has too little run-up, once its delays, its jerk limit and a "
        "reserve of traction are allowed for"
    )
