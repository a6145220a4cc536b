"""`ato` mode: a command for each state. `Ato.decide` shows the whole way."""

from __future__ import annotations

import math
from enum import Enum
from typing import Any

from railglide.model.profile import Regime
from railglide.model.train import Train
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide.units import GRAVITY
from railglide_service.ato import caution, standstill
from railglide_service.ato.advice import AtoAdvice
from railglide_service.ato.checks import Bound
from railglide_service.ato.governor import Decision, govern
from railglide_service.ato.hill_start import HillStart, hill_start
from railglide_service.ato.lever import JERK_WINDOW_S, LEFT_AT, SAME_TIME_S, LeverState
from railglide_service.ato.rollout import KeptEnvelope
from railglide_service.ato.situation import Situation, situation_of
from railglide_service.ato.tracking import approach, timekeeping, wanted_notch
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.instructions import REGIME_NAMES
from railglide_service.guidance.mode import Answer, Fault, Observation, broken_limit, valid_until
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Advice, Cause, Command, State
from railglide_service.journey.next_stop import DrivingOrder, RunToStop, stopping_point_of
from railglide_service.journey.progress import Accuracy

_UNKNOWN_AFTER_TIMEOUT_S = 1.5  # For this long after the last state, the notch is not known.
_LAST_BALISE_M = 3.0  # Within this distance of the mark, no balise will improve the position.
_DOORS_M = 2.0  # A train whose doors open this near to the mark has made its call.
_CALL_M = 0.25  # A stand at most this far short of the mark counts as a call.
# A blended brake may stand this far short, since the doors may open before its release.
_BLENDED_CALL_M = 0.45
_AIR_CALL_M = 1.5  # A brake that takes seconds to release cannot make up a shorter distance.
_MOST_TRIES = 4  # A train that has rolled back under power this many times waits for new orders.


class AtoPhase(Enum):
    HELD = "held"  # standing on the brake
    STARTING = "starting"  # going from brake to power without rolling back
    RUNNING = "running"  # by the plan, under the governor
    STALLED = "stalled"  # on the full brake, where full power cannot move the train
    FAULT = "fault"  # moving without permission, or backwards


def _call_m(train: Train) -> float:
    blended = _BLENDED_CALL_M if train.friction_delays else _CALL_M
    return _AIR_CALL_M if train.has_air_brake else blended


class Ato:
    def __init__(self, tables: Tables, table_manager: TableManager, tuning: Tuning) -> None:
        self._tables, self._table_manager, self._tuning = tables, table_manager, tuning
        short = _call_m(tables.train)
        self.accuracy = Accuracy(short=short, doors=_DOORS_M, past=max(short, tuning.overrun_m))
        self.estimator = AtoEstimator(tables.line, tables.train)
        self.phase, self.energy = AtoPhase.HELD, 0.0
        self._lever = LeverState(self.estimator.lever, self.estimator.lever.lowest)
        self._hill_start: HillStart | None = None
        self._envelope: KeptEnvelope | None = None
        self._bound: Bound | None = None
        self._command: Command | None = None
        self._advice = AtoAdvice(table_manager)
        self._observed_at, self._least_error, self._creeps_until = 0.0, math.inf, -math.inf
        self._rollbacks, self._retry_at, self._rolled_back_at = 0, -math.inf, -math.inf

    @property
    def commanded(self) -> AtoEstimator:
        return self.estimator

    def decide(self, state: State, period: float, order: DrivingOrder) -> Answer:
        estimator, lever = self.estimator, self._lever
        now = situation_of(estimator, lever, order, period, self._tuning)
        if route := order.route:
            self._look_ahead(now, route)
        self.phase = self._phase_in(now)
        self._hill_start = self._hill_start if self.phase is AtoPhase.STARTING else None
        if route and self.phase is AtoPhase.RUNNING:
            decision, cause, regime = self._drive(now, route)
        else:
            (decision, cause), regime = self._stand(now), Regime.COAST
        lever.move(decision.column, state.time)
        estimator.sent(state.time, lever.notch)
        if lever.force > now.place.resistance:
            self._creeps_until = state.time + period + now.delay
        if now.now.speed > now.limit:  # train protection may be braking too
            estimator.suspend_learning(state.time)

        braking_to = decision.bound.speed if decision.bound and lever.notch < 0 else None
        if decision.bound and decision.bound.cause == "limit" and now.now.speed <= now.limit:
            braking_to, regime = None, Regime.HOLD
        planned = (
            min(now.lookup.setpoint.leads_to, now.limit, now.approach.speed) if now.lookup else 0.0
        )
        speed = planned if braking_to is None else braking_to
        command = self._command_for(state, period, cause, regime, speed)
        held = self.phase is AtoPhase.HELD
        advice, forecast = self._advice.for_state(state, now, held, braking_to, self.energy)
        fault = self._fault(now, decision.fault)
        return Answer(command, advice, forecast, fault, self._poor_position(state, now))

    def _look_ahead(self, now: Situation, route: RunToStop) -> None:
        noise, position = self.estimator.position_noise.sigma, now.now.position
        self.estimator.adhesion.announced = route.lowest_grip(position, position)
        now.stopping_point = stopping_point_of(route, self._tables, now.predicted, noise)
        now.lookup = self._table_manager.look_up(route.task, *timekeeping(now))
        if route.imposed.clears_at is not None and (active := self._table_manager.active):
            now.approach = approach(now, route, active.table)

    def _phase_in(self, now: Situation) -> AtoPhase:
        estimator, time = self.estimator, now.now.time
        if now.order.changed or now.now.position > self._rolled_back_at + self._tuning.inching_m:
            self._rollbacks, self._retry_at = 0, -math.inf
        if estimator.rolling_back:
            if self.phase is not AtoPhase.FAULT:
                self._count_failed_start(now)
            return AtoPhase.FAULT
        if now.order.route is None:
            return AtoPhase.HELD if estimator.standing else AtoPhase.FAULT
        at_rest = estimator.standing and (now.lever.notch < 0 or now.wait > 0)
        if (at_rest or self._hill_start) and standstill.time_to_start(now) > 0:
            return AtoPhase.HELD
        still_moving = self.phase is AtoPhase.STALLED and not estimator.standing
        if still_moving:  # the traction may come back
            self._retry_at = max(self._retry_at, time + self._tuning.retry_s)
            self._rolled_back_at = now.now.position
        is_starting = self._hill_start is not None and not self._hill_start.done
        hidden = is_starting and estimator.slipping  # the brake still holds the train
        if time < self._retry_at or still_moving or (not hidden and standstill.stalls(now)):
            if estimator.slipping and self.phase is not AtoPhase.STALLED:
                self._count_failed_start(now)
            return AtoPhase.STALLED
        now.steeper = self._rollbacks * self._tuning.steeper_ms2
        uphill = now.place.rise + now.steeper > now.place.resistance - now.place.slope
        if is_starting or (at_rest and uphill):
            return AtoPhase.STARTING
        return AtoPhase.RUNNING

    def _count_failed_start(self, now: Situation) -> None:
        self._rollbacks, self._rolled_back_at = self._rollbacks + 1, now.now.position
        pause = self._tuning.retry_s * 2 ** (self._rollbacks - 1)
        self._retry_at = now.now.time + pause if self._rollbacks < _MOST_TRIES else math.inf

    def _drive(self, now: Situation, route: RunToStop) -> tuple[Decision, Cause, Regime]:
        active, lever = self._table_manager.active, now.lever
        wanted = wanted_notch(now, active.table if active else None, self._table_manager.failure)
        kept = self._envelope
        if not (kept and kept.grid is route.grid and kept.permitted is route.permitted):
            kept = self._envelope = KeptEnvelope(route.grid, route.permitted)
        decision = govern(now, route, kept, wanted.column)
        # A brake that the jerk limit keeps on is still on for the same reason.
        if decision.column == lever.column < min(lever.zero, wanted.column):
            decision = decision._replace(bound=decision.bound or self._bound)
        self._bound = decision.bound
        return decision, decision.bound.cause if decision.bound else wanted.cause, wanted.regime

    def _stand(self, now: Situation) -> tuple[Decision, Cause]:
        lever, stopping, self._bound = now.lever, Bound("stop"), None
        if self.phase is AtoPhase.STARTING:
            light = standstill.holding_column(now, self._tuning.light_hold_ms2)
            has_rested = now.now.time >= lever.changed_at + JERK_WINDOW_S - SAME_TIME_S
            if self._hill_start is None and (lever.column < light or not has_rested):
                return Decision(now.within_jerk(max(light, lever.column))), "start"
            self._hill_start = self._hill_start or hill_start(now)
            return Decision(self._hill_start.next_column(now)), "start"
        if self.phase is AtoPhase.STALLED:
            return Decision(0, stopping), "stalled"
        if self.estimator.rolling_back:
            return Decision(0, stopping), "rollback"
        if self.phase is AtoPhase.FAULT:
            at_once = now.order.changed and lever.notch >= 0
            return Decision(0 if at_once else now.within_jerk(0), stopping), "no_permission"
        column = standstill.hold(now)
        column = column if lever.notch >= 0 else now.within_jerk(column)
        return Decision(column, stopping), self._reason_to_stand(now)

    @staticmethod
    def _reason_to_stand(now: Situation) -> Cause:
        if now.order.route is None:
            return "no_permission"
        if standstill.is_at_stopping_point(now):
            return "authority" if now.is_for_authority else "stop"
        return "wait" if standstill.time_to_start(now) < math.inf else "no_plan"

    def _fault(self, now: Situation, too_near: str | None) -> Fault | None:
        route, (_, position, speed) = now.order.route, now.now
        if self.estimator.rolling_back:
            return Fault("rollback", "rolling back")
        if route and self.phase is AtoPhase.STALLED:
            slipped = self.estimator.adhesion.grip < math.inf
            why = "the rails carry too little" if slipped else "full power does not move the train"
            return Fault("stalled", f"stalled at {route.chainage(position):.0f} m: {why}")
        passed = position if route and not route.impassable else -math.inf
        if route and (
            fault := broken_limit(route, passed, speed, now.limit, self._tuning.overspeed_ms)
        ):
            return fault
        if too_near:
            return Fault("too near", too_near)
        if weak := caution.weak_brake(self.estimator, self._tuning):
            return Fault("weak brake", weak)
        stale = caution.stale_wheel_scale(self.estimator, self._tuning)
        return Fault("wheel", stale) if stale else None

    def brake(self, state: State, period: float, cause: Cause, silent: bool) -> Command | Advice:
        self._assume_full_brake(self._observed_at, self._observed_at + _UNKNOWN_AFTER_TIMEOUT_S)
        return self._command_for(state, period, cause, Regime.BRAKE, 0.0)

    def change_line(self, tables: Tables) -> None:
        if tables.train != self._tables.train:  # what was learnt was relative to the old data
            old, self.estimator = self.estimator, AtoEstimator(tables.line, tables.train)
            self.estimator.adhesion, self._command = old.adhesion, None
        self._tables = tables
        self.estimator.change_line(tables.line)

    def on_station_stop(self) -> None:
        self.estimator.on_station_stop()

    def basis(self, route: RunToStop) -> tuple[Margins, Motion]:
        return caution.margins_of(self.estimator, route, self._tuning), self.estimator.predict()

    def learnt(self) -> object:
        return self.estimator.learnt() if self._command else None

    def recall(self, learnt: Any, rails_only: bool) -> None:
        self.estimator.adhesion.recall(float(learnt["grip"]))
        self.estimator.has_rolled_back |= bool(learnt.get("has_rolled_back"))
        if not rails_only:
            self.estimator.recall(learnt)

    def assumptions(self) -> dict[str, str]:
        estimator, train, made = self.estimator, self._tables.train, {}
        if (grip := estimator.adhesion.grip) < math.inf:
            adhesion = grip * train.inertia / (train.mass * GRAVITY)
            made["assumption"] = f"the wheels slipped: assuming an adhesion of {adhesion:.2f}"
        if estimator.has_rolled_back:
            made["holding brake"] = "it rolled back in a start: assuming no holding brake"
        return made

    def _poor_position(self, state: State, now: Situation) -> str | None:
        """An odometer is poor between balises, so only its best and its last metres count."""
        error = max(state.position_error_m, 2 * self.estimator.position_noise.sigma)
        left = now.stopping_point - now.predicted.position
        at_mark = not now.is_for_authority and left < _LAST_BALISE_M
        self._least_error = error if at_mark else min(self._least_error, error)
        if self._least_error <= _DOORS_M:
            return None
        return f"the position is too poor to stop by: it may be more than {_DOORS_M:g} m off"

    def observe(self, state: State, follows: bool) -> Observation:
        estimator, last, train = self.estimator, self._command, self._tables.train
        if last is None:
            self._take_over(state)
        elif not follows:  # states went unanswered meanwhile, so the last command has run out
            self._reset_notch(estimator.lever.lowest)
            estimator.restart(state, estimator.lever.lowest)
        else:
            if state.time > last.valid_until + 1e-3:
                self._assume_full_brake(last.valid_until, state.time)
            estimator.update(state)
            speed = estimator.best.speed
            full = train.traction.at(speed) if last.effort > 0 else train.service_brake(speed)
            power = train.supply_power(last.effort * full, speed)
            self.energy += power * (state.time - self._observed_at)
        self._observed_at = state.time
        return Observation(estimator.now().position, estimator.standing, self._creeps_until)

    def _take_over(self, state: State) -> None:
        """Nothing is known of the train but this state."""
        estimator, under_way = self.estimator, state.speed_ms > self._tuning.inching_ms
        # Under way, coasting is the middle guess.
        self._reset_notch(0 if under_way else standstill.first_notch(estimator, self._tuning))
        stands = reads_as_standing(state.speed_ms)
        estimator.restart(state, estimator.lever.lowest if stands else self._lever.notch)
        if not under_way:
            self._lever.table[LEFT_AT, self._lever.zero] = self._lever.changed_at = state.time

    def _assume_full_brake(self, since: float, unknown_until: float) -> None:
        self._reset_notch(self.estimator.lever.lowest)
        self.estimator.sent(since, self.estimator.lever.lowest)
        self.estimator.suspend_learning(unknown_until)

    def _reset_notch(self, notch: int) -> None:
        self._lever, self._hill_start = LeverState(self.estimator.lever, notch), None
        self.phase, self._bound, self._creeps_until = AtoPhase.FAULT, None, -math.inf

    def _command_for(
        self, state: State, period: float, cause: Cause, regime: Regime, speed: float
    ) -> Command:
        lever, notch = self.estimator.lever, self._lever.notch
        if not (regime is Regime.HOLD or (regime is Regime.REGEN and notch < 0)):
            regime = Regime.POWER if notch > 0 else Regime.BRAKE if notch < 0 else Regime.COAST
        self._command = Command(
            seq=state.seq,
            time=state.time,
            notch=lever.notches[notch - lever.lowest],
            effort=lever.effort(notch),
            regime=REGIME_NAMES[regime],
            target_speed_ms=speed,
            valid_until=valid_until(state, period),
            cause=cause,
        )
        return self._command
