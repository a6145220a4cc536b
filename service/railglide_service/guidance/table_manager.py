"""Which table to drive by, when to ask for a new one, and what it says now."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from railglide.physics.trajectory import NEVER_S, InitialState
from railglide.solvers.pmp.windows import Deadline
from railglide.tables.build import sets_between
from railglide.tables.margins import Margins
from railglide.tables.table import LegTable, Tables
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.lookup import Lookup, Pricing, TimeTarget, look_up, look_up_priced
from railglide_service.guidance.replan import ActiveTable, Planner, recompute
from railglide_service.interface.events import Job, Recomputed
from railglide_service.journey.next_stop import PlanRequest, RunToStop

_SAME_STOP_M = 0.02  # A stored table that ends this near to a stop serves for the stop.
_REVIEW_S = 2.0  # The train is compared with its table this often.
# Passing windows are reviewed this often, since other windows may bind as the run goes on.
_WINDOW_REVIEW_S = 30.0
# A table that has failed is tried again after this time, so that the planner is not kept busy.
_RETRY_S = 10.0
# A job's timeout doubles from the first time up to the second, since the job may just be slow.
_JOB_TIMEOUT_S, _LONGEST_JOB_TIMEOUT_S = 60.0, 240.0
# Within this time of a passing window, the passing time can no longer be changed.
_HAND_OVER_S = 4.0
# This error at a passing window is accepted, since the train aims further inside.
_WINDOW_LET_GO_S = 0.3
# A table is kept while the margins change by less than these amounts.
_SETTLED = Margins(speed=0.1, traction=0.02, resistance=0.06, brake=(0.025,))
_REPRICE = -1.0  # No price index is negative, so this value asks for the price to be found afresh.
_AT_END_M = 0.01  # A train within this distance of the end of its table has no run left to look up.


class TableManager:
    def __init__(self, tables: Tables, speed_step: float, planner: Planner | None) -> None:
        """`speed_step` is that of a driver's advice, or 0."""
        self.active: ActiveTable | None = None
        self.failure = ""
        self._tables, self.speed_step, self._planner = tables, speed_step, planner
        self._price_index = self._usual_index = _REPRICE
        self._priced_for = (math.nan, math.nan)  # the stop and the arrival of the usual index
        self._jobs = self._jobs_taken = 0
        self._timeout = _JOB_TIMEOUT_S
        self._busy = self._outdated = False
        self._outdated_job = 0
        self._asked: PlanRequest | None = None
        self._asked_at = self._reviewed_at = -math.inf

    def change_line(self, tables: Tables) -> None:
        """The table in use serves until there is one for the new line."""
        self._tables, self._asked, self._outdated = tables, None, True
        self._outdated_job = self._jobs

    def forget(self) -> None:
        """Neither the table in use nor one that is being built can serve any more."""
        self.active, self.failure, self._jobs_taken = None, "", self._jobs
        self.abandon_job()

    def review_due(self, task: PlanRequest, now: float) -> bool:
        return task is not self._asked or not 0 <= now - self._reviewed_at < _REVIEW_S

    def review(self, task: PlanRequest, margins: Margins, motion: Motion, now: float) -> Job | None:
        """Take a stored table if one fits, or else ask for one. `motion` is where to plan from."""
        stored = self._stored(task, motion.position)
        if stored and (
            not self._leads_to(task, motion.position) or self._fits(stored, task, margins)
        ):
            self._use(stored)
        if self._busy:
            if 0 <= now - self._asked_at < self._timeout:
                return None
            self.failure = f"recomputing the run took more than {self._timeout:g} s"
            self._timeout = min(2 * self._timeout, _LONGEST_JOB_TIMEOUT_S)
            self.abandon_job()
        self._reviewed_at, fresh = now, task != self._asked
        self._asked = task
        active = self.active if self._leads_to(task, motion.position) else None
        if active and not self._outdated and self._fits(active, task, margins):
            ahead = any(window.position > motion.position for window in task.windows)
            if not (ahead and not 0 <= now - self._asked_at < _WINDOW_REVIEW_S):
                return None
        elif self.failure and not fresh and 0 <= now - self._asked_at < _RETRY_S:
            return None
        self._jobs, self._busy, self._asked_at = self._jobs + 1, True, now
        planner = self._planner or partial(recompute, speed_step=self.speed_step)
        return Job(self._jobs, partial(planner, self._tables, task, margins, motion))

    def abandon_job(self) -> None:
        """Stop waiting for the last job. Its outcome still counts, unless a later one's is in."""
        self._busy, self._asked = False, None

    def take(self, done: Recomputed) -> None:
        if not self._jobs_taken < done.number <= self._jobs:
            return
        self._jobs_taken = done.number
        if done.number == self._jobs:
            self._busy, self._timeout = False, _JOB_TIMEOUT_S
        if isinstance(done.outcome, ActiveTable):
            self.failure, self._outdated = "", done.number <= self._outdated_job
            self._use(done.outcome)
        else:
            self.failure = f"recomputing the run failed: {done.outcome!r}"

    def missed_windows(self, route: RunToStop | None) -> str | None:
        if self.active is None or route is None or self.active.task != route.task:
            return None
        texts = (
            f"passing {route.chainage(position):.0f} m about {math.ceil(abs(late))} s "
            + ("late" if late > 0 else "early")
            for position, late in self.active.missed
        )
        return "; ".join(texts) or None

    def _use(self, active: ActiveTable) -> None:
        before, self.active = self.active, active
        if before is None or active.table is not before.table:
            self._price_index = _REPRICE
            if before is None or before.deadlines or active.deadlines:
                self._usual_index = _REPRICE
            elif self._usual_index >= 0:
                moved = self._usual_index + sets_between(before.table, active.table)
                self._usual_index = max(moved, 0.0)

    def _stored(self, task: PlanRequest, position: float) -> ActiveTable | None:
        if not self._tables.legs:
            return None
        table = self._tables.leg_at(task.end - 1)
        covers = abs(table.end - task.end) <= _SAME_STOP_M and table.start - 1 <= position
        if not covers:
            return None
        return ActiveTable(table, PlanRequest(task.end, task.arrival), self._tables.margins)

    def _leads_to(self, task: PlanRequest, position: float) -> bool:
        active = self.active
        return (
            active is not None
            and active.task.end == task.end
            and active.table.start - 1 <= position
        )

    @staticmethod
    def _fits(active: ActiveTable, task: PlanRequest, margins: Margins) -> bool:
        built, made_for = active.margins, active.task
        if (made_for.restrictions, made_for.windows) != (task.restrictions, task.windows):
            return False
        brake = np.interp(margins.brake_speeds, built.brake_speeds, built.brake)
        return bool(
            (made_for.arrival == task.arrival or not task.windows)
            and abs(built.speed - margins.speed) <= _SETTLED.speed
            and math.isclose(built.grip, margins.grip, rel_tol=_SETTLED.traction)
            and abs(built.traction - margins.traction) <= _SETTLED.traction
            and abs(built.resistance - margins.resistance) <= _SETTLED.resistance
            and np.abs(brake - margins.brake).max() <= _SETTLED.brake[0]
        )

    def aim(self, task: PlanRequest, motion: Motion) -> tuple[LegTable, list[Deadline]] | None:
        """The table, and the passing times that are still to be kept.
        None while there is no table for this stop, or past it."""
        active = self.active
        if active is None or not self._leads_to(task, motion.position):
            return None
        table = active.table
        if motion.position > table.end - _AT_END_M:
            return None
        beyond = motion.position + 1 + motion.speed * _HAND_OVER_S
        deadlines = active.deadlines if active.task.windows == task.windows else ()
        return table, [each for each in deadlines if table.course.grid.position[each.node] > beyond]

    def look_up(
        self, task: PlanRequest, motion: Motion, band: tuple[float, float] | Pricing
    ) -> Lookup | None:
        """None where there is no `aim`. An arrival error within `band` is not corrected, or else
        is weighed against the price."""
        active, aim = self.active, self.aim(task, motion)
        if active is None or aim is None:
            return None
        table, deadlines = aim
        first = deadlines[0] if deadlines else Deadline(table.cells, task.arrival)
        until, due = first.node, first.time
        start = InitialState(max(motion.position, table.start), motion.speed**2 / 2)
        course, family, time_left = table.kept_course, table.curve_family, due - motion.time
        if isinstance(band, Pricing):
            if until != table.cells:
                band = band._replace(let_go=_WINDOW_LET_GO_S)
            if band.afresh or active.deadlines or self._priced_for != (task.end, task.arrival):
                self._usual_index, self._priced_for = _REPRICE, (task.end, task.arrival)
            indices = self._price_index, self._usual_index
            result, rows = look_up_priced(course, family, indices, start, (until, time_left), band)
            if self._usual_index < 0 or (band.powering and result.price_index < self._usual_index):
                self._usual_index = result.price_index
        else:
            target = TimeTarget(until, time_left, *band)
            result, rows = look_up(course, family, self._price_index, start, target)
        self._price_index = result.price_index
        error = result.miss if until == table.cells else 0.0
        if error > NEVER_S / 2:  # standing within the last cell, where a plan has no room to move
            error = motion.time - task.arrival
        return Lookup(result, rows, motion.time, error, table.set_count - 1 - result.price_index)
