"""`das` mode: advice for each state, and never a command."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from railglide.model.train import Protection
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide.units import KMH
from railglide_service.das.adviser import Adviser
from railglide_service.das.choice import AdviceContext
from railglide_service.das.driver_model import DriverModel
from railglide_service.das.outlook import NO_OUTLOOK, outlook_of, safe_speed
from railglide_service.estimation.das_estimator import (
    CHANGING,
    COASTING,
    HOLDING,
    PULLING,
    DasEstimator,
)
from railglide_service.estimation.train_model import BRAKE_SPEEDS, NOTCH, Motion, train_model_of
from railglide_service.guidance.braking_curves import SupervisedLimits, brake_demand
from railglide_service.guidance.instructions import Instruction, advice_of, with_next
from railglide_service.guidance.lookup import Lookup
from railglide_service.guidance.mode import Answer, Observation, broken_limit, valid_until
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Advice, Cause, State
from railglide_service.journey.next_stop import DrivingOrder, RunToStop, stopping_point_of
from railglide_service.journey.progress import Accuracy

_BRAKE_SHARE = 0.85  # of the service brake, that a driver is expected to use
_MARGINS = Margins(speed=0.35, brake=(_BRAKE_SHARE,))
_AS_DESCRIBED = np.ones(NOTCH)
_BRAKE_SHARES = np.full(len(BRAKE_SPEEDS), _BRAKE_SHARE)
_EARLY_S, _LATE_S = 3.0, 0.3  # a coasting train's arrival error is not corrected within these
_DRIFTS = {
    "wait": CHANGING,
    "accelerate": PULLING,
    "hold": HOLDING,
    "coast": COASTING,
    "brake": CHANGING,
}
_PER_LIMIT_S = 1.2  # a driver loses about this much in braking for a limit
_WORTH_MOVING_M = 25.0
_PROTECTION_CLEARANCE_S = 1.5  # beyond the controller's
_DRIVER_OVER_MS = 0.5  # by which a driver may be above a target speed
_SHORT_OF_SIGNAL_M = 5.0  # a driver stops at least this far before one
_USABLE_M, _USABLE_S = 80.0, 8.0  # advice is withdrawn if the position may be further off than both
_RESUMED_SHARE = 0.6  # of that error, below which it is given again
_WORTH_POWER_S = 14.0  # a higher speed for less than this, before a lower limit, is not advised
_SETTLE_S = 8.0  # for the speed estimate to settle after power is cut
_OVERSPEED_MS = 5 * KMH  # further over a limit is reported
_POSITION_SIGMAS = 3.0  # of its noise, by which the train must be past an authority to say so
_FAR_OFF = 0.5  # of the planned braking
_NOISE_FORCE = 0.06  # m/s²; a smaller estimate is not counted as energy


class Das:
    accuracy = Accuracy(short=20.0, doors=30.0, past=25.0)
    commanded = None

    def __init__(self, tables: Tables, table_manager: TableManager) -> None:
        self.energy, self._step = 0.0, table_manager.speed_step
        self._tables, self._table_manager = tables, table_manager
        self._model = train_model_of(tables.line, tables.train)
        self._estimator: DasEstimator | None = None
        self.driver = DriverModel(tables.train)
        self._adviser = Adviser()
        self._limits_ahead, self._withdrawn = 0, False

    @property
    def estimator(self) -> DasEstimator:
        assert self._estimator is not None
        return self._estimator

    def observe(self, state: State, follows: bool) -> Observation | None:
        was_withdrawn, self._withdrawn = self._withdrawn, _is_too_poor(state, self._withdrawn)
        if self._withdrawn:
            return None
        if not follows or was_withdrawn or self._estimator is None:
            self._estimator, self._adviser = DasEstimator(self._model, state), Adviser()
        else:
            estimator, adviser = self._estimator, self._adviser
            before, force = estimator.motion, estimator.force
            changing = state.time < adviser.since + self.driver.lead + 3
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
        if self._estimator is not None:
            self._estimator.model = self._model

    def on_station_stop(self) -> None:
        """The train's parameters are not estimated here, so a change of load needs nothing."""

    def basis(self, route: RunToStop) -> tuple[Margins, Motion]:
        return replace(_MARGINS, grip=self._grip(route)), self.estimator.motion

    def _grip(self, route: RunToStop) -> float:
        return _BRAKE_SHARE * route.lowest_grip(self.estimator.motion.position, route.task.end)

    def learnt(self) -> object:
        return None

    def recall(self, learnt: object, rails_only: bool) -> None:
        """Nothing is kept, since the next driver may be another."""

    def remark(self) -> str | None:
        return None

    def brake(self, state: State, period: float, cause: Cause, silent: bool) -> Advice | None:
        """After a silence the last advice simply runs out. A speed of 0 may be false here."""
        moves = state.speed_ms > 1 or not (self._estimator is None or self._estimator.standing)
        instruction = Instruction("brake" if moves else "wait", 0.0)
        return None if silent else advice_of(state, instruction, valid_until(state, period))

    def decide(self, state: State, period: float, order: DrivingOrder) -> Answer:
        motion, route, adviser = self.estimator.motion, order.route, self._adviser
        until = valid_until(state, period)
        if route is None:
            adviser.wait(state.time) if self.estimator.standing else adviser.stop(state.time)
            advice = advice_of(state, adviser.instruction, until, motion=motion, energy=self.energy)
            return Answer(None, advice)

        wait = order.departure - state.time if self.estimator.standing else 0.0
        lookup, late = self._look_up(route, motion, wait)
        context, before = self._context(route, motion, lookup, period), adviser.instruction.action
        stopping_point = context.need.position if context.need.speed == 0 else math.inf
        held_by_authority = (
            stopping_point < route.task.end - 1
            and stopping_point - motion.position < _WORTH_MOVING_M
        )
        early = lookup is not None and lookup.setpoint.price_index == 0 and late < -_EARLY_S
        if self.estimator.standing and (wait > 0 or held_by_authority or early):
            adviser.wait(state.time)
            coming = context.outlook.phases
        else:
            coming = adviser.advise(context)
        if lookup is not None:
            if adviser.instruction.action != before:
                self._note_change(before, context, route, late)
            coasts = state.time > adviser.since + context.lead + period
            if adviser.instruction.action == "coast" and coasts:
                late += context.outlook.lateness_without_power() or 0.0
        limit = route.limit_at(motion.position)
        advice = advice_of(
            state,
            with_next(
                adviser.instruction, coming, route, motion.position, context.lead, self._step
            ),
            until,
            late=late,
            motion=motion,
            limit=limit,
            wait=order.booked - state.time,
            energy=self.energy,
        )
        error = max(state.position_error_m, _POSITION_SIGMAS * self.estimator.position_noise.sigma)
        surely_at = motion.position - min(error, _WORTH_MOVING_M)
        fault = broken_limit(route, surely_at, motion.speed, limit, _OVERSPEED_MS)
        return Answer(
            None, advice, lookup, fault, None, held_by_authority and self.estimator.standing
        )

    def _look_up(
        self, route: RunToStop, motion: Motion, wait: float
    ) -> tuple[Lookup | None, float]:
        """The run ahead, and how late it is expected to arrive."""
        action = self._adviser.instruction.action
        band = (-_EARLY_S, _LATE_S)
        if self._adviser.braking_for is not None:
            band = (-math.inf, math.inf)
        elif action in ("accelerate", "wait"):
            band = (-_LATE_S, _LATE_S)
        elif action == "hold":
            band = (-_EARLY_S / 3, _LATE_S)
        delay = max(wait, 0.0) + (self.driver.lead / 2 if self.estimator.standing else 0.0)
        reserve = _PER_LIMIT_S * self._limits_ahead
        origin = motion._replace(
            time=motion.time + delay + reserve + self.driver.slower_stop - self.driver.slow_start
        )
        lookup = self._table_manager.look_up(route.task, origin, band)
        if lookup is None:
            return None, 0.0
        return lookup._replace(
            time=motion.time + delay
        ), lookup.arrival_error + self.driver.slow_start

    def _context(
        self, route: RunToStop, motion: Motion, lookup: Lookup | None, period: float
    ) -> AdviceContext:
        estimator, lead = self.estimator, self.driver.lead + period / 2
        step = self._step
        acceleration, noise = estimator.acceleration, estimator.position_noise.sigma
        # Advice to brake, once given, is judged from where the train is, not from where it will be.
        ahead = 0.0 if self._adviser.braking_for else lead
        pulling = ahead
        if self._adviser.instruction.action == "coast" and estimator.force > 0:
            pulling = min(max(self._adviser.since + self.driver.lead - motion.time, 0.0), ahead)
        gain = acceleration * pulling + (acceleration - estimator.force) * (ahead - pulling)
        speed, shown = max(motion.speed + gain, 0.0), self._adviser.instruction
        if shown.action in ("accelerate", "hold"):  # the driver goes no faster than the target
            speed = min(speed, max(shown.target, motion.speed))
        position = motion.position + (motion.speed + speed) / 2 * ahead
        stopping_point = stopping_point_of(route, self._tables, motion, noise)
        # A driver reacts less evenly than a controller, and the position is rougher.
        sooner = 2 * noise + _PROTECTION_CLEARANCE_S * speed
        permitted = route.permitted._replace(position=route.permitted.position - sooner)
        bounds = SupervisedLimits(route.grid, stopping_point, 0.0, permitted)
        train, most = self._tables.train, self._grip(route)
        if train.protection and route.end_of_authority < route.task.end + _WORTH_MOVING_M:
            most = min(most, _even_rate(train.protection))
        shares = np.minimum(
            _BRAKE_SHARES, most * train.inertia / max(train.service_brake(0.0), 1.0)
        )
        need = brake_demand(self._model, _AS_DESCRIBED, shares, bounds, position, speed, position)
        doubt = 2 * noise
        limit = route.lowest_limit(
            motion.position - doubt, motion.position + doubt + motion.speed * period
        )
        if train.protection and train.protection.speed_margin < _DRIVER_OVER_MS:
            # A driver who is told a limit comes down to it from above, so the step below is shown.
            reach = motion.position + sooner + speed * (lead + train.protection.reaction)
            coming = route.lowest_limit(motion.position, reach)
            limit = max(coming - _DRIVER_OVER_MS, step) if coming < limit else limit
            if need.limit > step + _DRIVER_OVER_MS:
                need = need._replace(limit=need.limit - _DRIVER_OVER_MS)
        outlook, table = NO_OUTLOOK, self._table_manager.active
        if lookup and table:
            outlook = outlook_of(table.table.course, lookup.rows)
            if need.utilisation < _FAR_OFF:  # nearer to a target, its own curve is the lower
                limit = min(limit, safe_speed(table.table.course, position) + 2 * _MARGINS.speed)
        settled = motion.time > self._adviser.since + lead + _SETTLE_S and estimator.is_sure
        phases = outlook.unmerged
        self._limits_ahead = sum(p.action == "brake" and p.gain < -step for p in phases[:-1])
        return AdviceContext(
            motion,
            acceleration,
            settled and estimator.resistance_at(position, lead) >= 0,
            limit,
            route.lowest_limit(position, position + speed * _WORTH_POWER_S),
            need,
            outlook,
            lead,
            route.task.arrival + self.driver.slow_start - motion.time
            if bounds.stopping_point > route.task.end - 1
            else 0.0,
            step,
        )

    def _note_change(
        self, before: str, context: AdviceContext, route: RunToStop, late: float
    ) -> None:
        instruction = self._adviser.instruction
        if before == "wait":
            self.driver.told_to_start(context.motion.time)
        elif (
            instruction == Instruction("brake", 0.0)
            and route.end_of_authority > route.task.end - 1
            and context.need.utilisation >= 1  # an early train is told to take longer
        ):
            self.driver.told_to_stop(route.task.arrival + late - self.driver.slower_stop)


def _is_too_poor(state: State, withdrawn: bool) -> bool:
    most = max(_USABLE_M, _USABLE_S * state.speed_ms)
    return state.position_error_m > most * (_RESUMED_SHARE if withdrawn else 1.0)


def _even_rate(protection: Protection) -> float:
    """The hardest even braking to a signal that stays under the protection's curve to the end."""
    room = protection.overlap + _SHORT_OF_SIGNAL_M
    return 1 / (1 / min(protection.decelerations) + protection.reaction**2 / (2 * room))
