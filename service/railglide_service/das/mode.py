"""`das` mode: advice for each state, and never a command."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from railglide.physics.course import Course
from railglide.tables.driver_margins import DRIVER_BRAKE_SHARE, DRIVER_UNDER_LIMIT_MS
from railglide.tables.margins import Margins
from railglide.tables.table import LegTable, Tables
from railglide.units import KMH, Floats
from railglide_service.das.adviser import Adviser
from railglide_service.das.bounds import Bounds
from railglide_service.das.curves import CLEARANCE_S, CRAWL_MS, Curves, at_price, bounding
from railglide_service.das.driver_model import DriverModel
from railglide_service.das.reading import instructions_of
from railglide_service.das.rollout import POSITION, SPEED, TIME, roll_out
from railglide_service.das.rule import Habits
from railglide_service.das.timekeeping import Aim, Timekeeper
from railglide_service.estimation.das_estimator import (
    CHANGING,
    COASTING,
    CRUISING,
    PULLING,
    DasEstimator,
)
from railglide_service.estimation.train_model import Motion, train_model_of
from railglide_service.guidance.approach import UNTIMED, Approach, approach_of, braking_for
from railglide_service.guidance.instructions import (
    Forecast,
    Instruction,
    advice_of,
    place_of,
    reason_to_wait,
    standing_at,
    step_below,
)
from railglide_service.guidance.mode import Answer, Observation, broken_limit, valid_until
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Action, Advice, Cause, State
from railglide_service.journey.next_stop import DrivingOrder, RunToStop, stopping_point_of
from railglide_service.journey.progress import Accuracy

_MARGINS = Margins(speed=DRIVER_UNDER_LIMIT_MS, brake=(DRIVER_BRAKE_SHARE,))
_DRIFTS = {
    "wait": CHANGING,
    "accelerate": PULLING,
    "hold": CRUISING,
    "coast": COASTING,
    "brake": CHANGING,
}
_BRAKE_SHOWN_S = 3.5  # a round target may bring the advice to brake this much sooner
_EARLY_S = 0.5  # a train that would be earlier, even at a crawl, waits
_FLAT_OUT_S = 3.0  # a train that stays later at any price is driven flat out
_WORTH_MOVING_M = 25.0  # a train that stands nearer to an end of authority stays
_DRIVER_OVER_MS = 0.5  # by which a driver may be above a target speed
_USABLE_M, _USABLE_S = 80.0, 8.0  # advice is withdrawn if the position may be further off than both
_RESUMED_SHARE = 0.6  # of that error, below which it is given again
_OVERSPEED_MS = 5 * KMH  # further over a limit is reported
_POSITION_SIGMAS = 3.0  # of its noise, by which the train must be past an authority to say so
_NOISE_FORCE = 0.06  # m/s²; a smaller estimate is not counted as energy
_KEPT_STEPS = 1.5  # a target does not rise by a single step, which may be noise
_SURE_OF_STOP_S = 8.0  # a stop is timed from the forecast so long before its brake is shown
_DISOBEYS_MS2 = 0.2  # so much power, in a coast or under the brake, is no noise
_SETTLING_S = 3.0  # after the lead, until the estimate has the force of a new action


class Das:
    accuracy = Accuracy(short=20.0, doors=30.0, past=25.0)
    commanded = None

    def __init__(self, tables: Tables, table_manager: TableManager) -> None:
        self.energy, self._step = 0.0, table_manager.speed_step
        self._tables, self._table_manager = tables, table_manager
        self._model = train_model_of(tables.line, tables.train)
        self._estimator: DasEstimator | None = None
        self.driver = DriverModel(tables.train)
        self._adviser, self._bounds = Adviser(Instruction("wait", 0.0)), Bounds(tables, self._step)
        self._timekeeper, self._withdrawn = Timekeeper(table_manager), False
        self._stop = math.inf  # where the train was last to stand

    @property
    def estimator(self) -> DasEstimator:
        assert self._estimator is not None
        return self._estimator

    def observe(self, state: State, follows: bool) -> Observation | None:
        was_withdrawn, self._withdrawn = self._withdrawn, _is_too_poor(state, self._withdrawn)
        if self._withdrawn:
            return None
        if not follows or was_withdrawn or self._estimator is None:
            self._estimator = DasEstimator(self._model, state)
            self._timekeeper = Timekeeper(self._table_manager)
            # Until the driver has seen any advice, the train is taken to keep its speed.
            speed = self._estimator.motion.speed
            self._adviser = Adviser(Instruction("hold" if speed else "wait", speed))
        else:
            estimator, adviser = self._estimator, self._adviser
            before, force = estimator.motion, estimator.force
            changing = state.time < adviser.since + self.driver.lead + _SETTLING_S
            drift = _DRIFTS[adviser.instruction.action]
            estimator.update(state, CHANGING if changing else drift)
            if drift != COASTING or changing or abs(estimator.force) > _NOISE_FORCE:
                self._count_energy(before, force, estimator)
            self.driver.watch(estimator.motion, state.speed_ms)
        return Observation(self.estimator.motion.position, self.estimator.standing)

    def _count_energy(self, before: Motion, earlier: float, estimator: DasEstimator) -> None:
        """From the change of speed, whose noise cancels over a spell of power or of braking.

        Which of the two it is goes by the `earlier` force, which has none of that noise.
        """
        train, now = self._tables.train, estimator.motion
        duration, speed = now.time - before.time, (now.speed + before.speed) / 2
        force = (now.speed - before.speed) / duration + estimator.resistance_at(
            before.position, duration
        )
        typical = math.copysign(max(abs(earlier), 0.01), earlier or force) * train.inertia
        auxiliary = train.supply_power(0.0, speed)
        per_newton = (train.supply_power(typical, speed) - auxiliary) / typical
        self.energy += (per_newton * force * train.inertia + auxiliary) * duration

    def change_line(self, tables: Tables) -> None:
        self._tables, self._model = tables, train_model_of(tables.line, tables.train)
        self._bounds = Bounds(tables, self._step)
        if self._estimator is not None:
            self._estimator.model = self._model

    def on_station_stop(self) -> None:
        """The train's parameters are not estimated here, so a change of load needs nothing."""

    def basis(self, route: RunToStop) -> tuple[Margins, Motion]:
        return replace(_MARGINS, grip=self._grip(route)), self.estimator.motion

    def _grip(self, route: RunToStop) -> float:
        return DRIVER_BRAKE_SHARE * route.lowest_grip(
            self.estimator.motion.position, route.task.end
        )

    def learnt(self) -> object:
        return None

    def recall(self, learnt: object, rails_only: bool) -> None:
        """Nothing is kept, since the next driver may be another."""

    def assumptions(self) -> dict[str, str]:
        return {}

    def brake(self, state: State, period: float, cause: Cause, silent: bool) -> Advice | None:
        """After a silence the last advice simply runs out. A speed of 0 may be false here."""
        moves = state.speed_ms > 1 or not (self._estimator is None or self._estimator.standing)
        instruction = Instruction("brake" if moves else "wait", 0.0, reason="no_permission")
        return None if silent else advice_of(state, instruction, valid_until(state, period))

    def decide(self, state: State, period: float, order: DrivingOrder) -> Answer:
        estimator, route, until = self.estimator, order.route, valid_until(state, period)
        motion, before = estimator.motion, self._adviser.instruction
        if route is None:
            action: Action = "wait" if estimator.standing else "brake"
            shown = Instruction(action, 0.0, motion.position, motion.time, "no_permission")
            self._adviser.show(shown)
            return Answer(None, advice_of(state, shown, until, motion=motion, energy=self.energy))
        limit, noise = route.limit_at(motion.position), estimator.position_noise.sigma
        error = min(max(state.position_error_m, _POSITION_SIGMAS * noise), _WORTH_MOVING_M)
        fault = broken_limit(route, motion.position - error, motion.speed, limit, _OVERSPEED_MS)
        if (forecast := self._forecast(order, route, period)) is None:
            return Answer(None, None, None, fault)
        told = forecast.instructions
        shown = told[0] = self._steadied(told[0], route, period)
        if then := (*told, None)[1]:
            most = step_below(route.limit_at(then.position), self._step)
            then = told[1] = then._replace(target=min(then.target, most))
        self._adviser.show(shown, then)
        if before.action == "wait" != shown.action:
            self.driver.told_to_start(motion.time)
        elif (
            then
            and then.reason == "stop"
            and then.action == "brake"
            and then.time > motion.time + _SURE_OF_STOP_S
        ):
            self.driver.expect_stop(forecast.time[-1])
        wait = (then.time if then and shown.reason == "departure" else order.booked) - state.time
        advice = advice_of(
            state, forecast, until, motion=motion, limit=limit, wait=wait, energy=self.energy
        )
        return Answer(None, advice, forecast, fault)

    def _forecast(self, order: DrivingOrder, route: RunToStop, period: float) -> Forecast | None:
        """None while a table is being built, unless the train must brake or wait meanwhile."""
        estimator, adviser, keeper = self.estimator, self._adviser, self._timekeeper
        time, position, _ = motion = estimator.motion
        stop = stopping_point_of(route, self._tables, motion, estimator.position_noise.sigma)
        place, habits = place_of(route, stop), self._habits(route, period)
        reason = reason_to_wait(order, time) if estimator.standing else None
        start = max(order.departure, time) if reason else time
        if reason or (estimator.standing and adviser.instruction.action == "brake"):
            adviser.wait(time)
        if adviser.instruction[:2] == ("brake", 0) and stop > self._stop + _WORTH_MOVING_M:
            adviser.show(Instruction("coast", motion.speed))  # what it was braking for has gone
        self._stop = stop
        shown, earliest = adviser.followed(time, habits.lead), adviser.earliest(time)
        margins = replace(_MARGINS, grip=habits.grip)
        to_stop = self._bounds.to(route, margins, (position, route.task.end), place == "stop")
        found = self._table_manager.aim(route.task, motion)
        table, deadlines = found or (_cruising_table(to_stop), [])
        bounds = self._curves(to_stop, habits)

        def run_at(index: float, approach: Approach = UNTIMED) -> Floats:
            way = at_price(bounds, table, min(index, table.set_count - 1.0), approach)
            return roll_out(self._model, way, habits, motion[1:], shown, earliest)

        arrival = route.task.arrival - self.driver.slower_stop
        aims = [Aim(table.course.grid.position[each.node], each.time - start) for each in deadlines]
        aims.append(Aim(math.inf, arrival + self.driver.slow_start - start))
        if found:
            keeper.take_up(
                table, route, motion._replace(time=start + habits.lead * estimator.standing)
            )
        # The price is left alone where the estimate is poor, and where it can change nothing.
        is_stopping = adviser.instruction[:2] == ("brake", 0)
        noise_s = habits.error_m / max(motion.speed, CRAWL_MS) * (not estimator.standing)
        keeps = keeper.crawls if estimator.standing else is_stopping or not estimator.is_sure
        rows = (
            run_at(keeper.index)
            if found and keeps
            else keeper.best_run(run_at, table.set_count - 1.0, aims, noise_s)
        )
        miss = aims[0].miss_of(rows)
        if adviser.instruction.action == "wait" and found and keeper.crawls and miss < -_EARLY_S:
            reason, start = reason or "departure", start - miss - _EARLY_S
        late = 0.0 if deadlines else start + rows.item(-1, TIME) - arrival
        approach = UNTIMED
        if place != "stop":
            if estimator.standing and stop - position < _WORTH_MOVING_M:
                return standing_at(motion, place, late, miss > _FLAT_OUT_S)
            bounds = self._curves(self._bounds.to(route, margins, (position, stop), True), habits)
            if route.imposed.clears_at is not None:
                approach = self._approach(route, table, rows, (stop, start), habits)
            rows, late = run_at(keeper.index, approach), max(late, approach.late)
        told = instructions_of(rows, habits, start, place)
        if told[0].reason == "limit" and motion.speed > approach.speed:
            told[0] = told[0]._replace(reason=place)
        if reason:
            told.insert(0, Instruction("wait", 0.0, position, time, reason))
        if not (found or told[0].action in ("wait", "brake") or self._table_manager.failure):
            return None
        points = rows[:, POSITION], start + rows[:, TIME], rows[:, SPEED]
        return Forecast(*points, told, place, late, miss > _FLAT_OUT_S)

    def _approach(
        self,
        route: RunToStop,
        table: LegTable,
        rows: Floats,
        at: tuple[float, float],
        habits: Habits,
    ) -> Approach:
        """`at` has the stopping point, and the time at which the `rows` begin."""
        train, motion = self._tables.train, self.estimator.motion._replace(time=at[1])
        rate = min(
            DRIVER_BRAKE_SHARE * train.service_brake(motion.speed) / train.inertia, habits.grip
        )
        braking = braking_for(
            at[0] - habits.error_m, rate, habits.lead + _BRAKE_SHOWN_S, route, train
        )
        run = rows[:, POSITION], rows[:, SPEED] ** 2 / 2
        return approach_of(route, table, run, motion, braking, by_driver=True)

    def _habits(self, route: RunToStop, period: float) -> Habits:
        estimator, adviser = self.estimator, self._adviser
        lead = self.driver.lead + period / 2
        has_settled = estimator.motion.time > adviser.since + lead + _SETTLING_S
        force = estimator.force if has_settled and adviser.instruction.action == "coast" else 0.0
        least = force if force > _DISOBEYS_MS2 else -math.inf
        error_m = estimator.position_noise.sigma
        sheet = self._model.nominal
        resistance = sheet.rolling, sheet.viscous, sheet.drag
        return Habits(self._step, lead, error_m, resistance, self._grip(route), least)

    def _curves(self, bounds: Course, habits: Habits) -> Curves:
        train, end = self._tables.train, bounds.grid.position.item(-1)
        sooner = max(sum(train.brake_delays[:2]) - train.dead_time - train.lag, 0.0)
        start = min(self.estimator.motion.position - habits.error_m, end - 1)
        return bounding(bounds, (start, end), habits.error_m, sooner)

    def _steadied(self, new: Instruction, route: RunToStop, period: float) -> Instruction:
        """The target to show: under the limit, and with no change that asks nothing of a driver."""
        estimator, old, step = self.estimator, self._adviser.instruction, self._step
        (_, position, speed), error_m = estimator.motion, 2 * estimator.position_noise.sigma
        limit = route.lowest_limit(position - error_m, position + error_m + speed * period)
        target, protection = new.target, self._tables.train.protection
        is_near = target < old.target + _KEPT_STEPS * step
        # A target for power matters only as the train nears it, and the forecast may waver before.
        is_far_off = is_near and min(target, old.target) > speed + 2 * step
        rises = new.action == "brake" and is_near and 0 < old.target < target
        if old.action == new.action and (new.action == "coast" or is_far_off or rises):
            target = old.target
        if protection and protection.speed_margin < _DRIVER_OVER_MS:
            # A driver who is told a limit comes down to it from above, so the step below is shown.
            seconds = CLEARANCE_S + self.driver.lead + protection.reaction
            coming = route.lowest_limit(position, position + error_m + speed * seconds)
            limit = max(coming - _DRIVER_OVER_MS, step) if coming < limit else limit
        return new._replace(target=min(target, step_below(limit, step)))


def _cruising_table(bounds: Course) -> LegTable:
    """Stands in for a table that is not there: from a crawl to the fastest run."""
    slowest = np.column_stack([bounds.floor, bounds.ceiling, bounds.ceiling])
    return LegTable(bounds, np.array([slowest, np.column_stack([bounds.ceiling] * 3)]))


def _is_too_poor(state: State, withdrawn: bool) -> bool:
    most = max(_USABLE_M, _USABLE_S * state.speed_ms)
    return state.position_error_m > most * (_RESUMED_SHARE if withdrawn else 1.0)
