"""`ato` mode: a command for each state. `AtoController.decide` shows the whole way."""

from __future__ import annotations

import math
from typing import Any

from railglide.model.profile import Regime
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide.units import GRAVITY
from railglide_service.ato.actuator import Actuator
from railglide_service.ato.advice import AtoAdvice, target_speed
from railglide_service.ato.context import ControlContext, add_run_ahead, context_of
from railglide_service.ato.phase import BRAKING_PHASES, AtoPhase, facts_of, next_phase
from railglide_service.ato.rules import Demand, fault_of, least_demand
from railglide_service.ato.tuning import Tuning, tuning_for
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.margins import margins_of
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.braking_curves import BrakeDemand
from railglide_service.guidance.instructions import REGIME_NAMES
from railglide_service.guidance.mode import Answer, Observation, valid_until
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Advice, Cause, Command, State
from railglide_service.journey.next_stop import DrivingOrder, RunToStop
from railglide_service.journey.progress import Accuracy

_UNKNOWN_AFTER_TIMEOUT_S = 1.5  # for this long after the last state, the notch is not known
_LAST_BALISE_M = 3.0  # nearer to the mark, the position will get no better
_DOORS_M, _OVERRUN_M = 2.0, 0.5  # see `Accuracy`


class AtoController:
    def __init__(self, tables: Tables, table_manager: TableManager, tuning: Tuning) -> None:
        self._tables, self._table_manager = tables, table_manager
        self._given, self._tuning = tuning, tuning_for(tables.train, tuning)
        short = self._tuning.final_m
        self.accuracy = Accuracy(short=short, doors=_DOORS_M, past=max(short, _OVERRUN_M))
        self.estimator = AtoEstimator(tables.line, tables.train)
        self.phase, self.energy = AtoPhase.HELD, 0.0
        self._actuator = Actuator(self._tuning, self.estimator.lever.lowest)
        self._rolled_back = False
        self._braking_for: BrakeDemand | None = None
        self._command: Command | None = None
        self._advice = AtoAdvice()
        self._observed_at, self._least_error = 0.0, math.inf

    @property
    def commanded(self) -> AtoEstimator:
        return self.estimator

    def decide(self, state: State, period: float, order: DrivingOrder) -> Answer:
        # Estimate: the limits and the plan, from the train's motion and parameters.
        estimator, notch = self.estimator, self._actuator.limiter.notch
        context = context_of(estimator, self._tables, self._tuning, order, notch, period)
        add_run_ahead(context, estimator, self._table_manager, self.phase in BRAKING_PHASES)

        # Phase: held, starting, running, braking, final approach, inching, stalled or fault.
        starting = self._actuator.hill_start is not None
        facts, target = facts_of(context, starting, self._note_rollback(context), self._braking_for)
        self.phase = next_phase(self.phase, facts)
        self._braking_for = target if self.phase in BRAKING_PHASES else None

        # Demand: the least force that any rule allows, and that rule's name.
        demand = least_demand(self.phase, context, target)

        # Actuate: the notch for that force, within the jerk limit.
        notch = self._actuator.notch_for(demand, self.phase, context)
        speed = target_speed(self.phase, context, self._braking_for)
        command = self._command_for(state, period, notch, demand, speed)
        estimator.sent(state.time, notch)
        if context.now.speed > context.conditions.limit:  # train protection may be braking too
            estimator.suspend_learning(state.time)

        advice = self._advice.for_state(state, self.phase, context, self._braking_for, self.energy)
        fault = fault_of(self.phase, context, self._braking_for)
        at_authority = self.phase is AtoPhase.HELD and demand.cause == "authority"
        poor_position = self._poor_position(state, context)
        return Answer(command, advice, context.lookup, fault, poor_position, at_authority)

    def brake(self, state: State, period: float, cause: Cause, silent: bool) -> Command | Advice:
        self._assume_full_brake(self._observed_at, self._observed_at + _UNKNOWN_AFTER_TIMEOUT_S)
        notch = self._actuator.limiter.notch
        return self._command_for(state, period, notch, Demand(-math.inf, cause), 0.0)

    def change_line(self, tables: Tables) -> None:
        if tables.train != self._tables.train:  # what was learnt was relative to the old data
            old, self.estimator = self.estimator, AtoEstimator(tables.line, tables.train)
            self.estimator.adhesion, self._command = old.adhesion, None
        self._tables, self._tuning = tables, tuning_for(tables.train, self._given)
        self.estimator.change_line(tables.line)

    def on_station_stop(self) -> None:
        self.estimator.on_station_stop()

    def basis(self, route: RunToStop) -> tuple[Margins, Motion]:
        estimator, position = self.estimator, self.estimator.now().position
        grip = min(estimator.adhesion.grip, route.lowest_grip(position, route.task.end))
        usual_speed = 1 / float((1 / route.grid.limit).mean())
        end = route.task.end
        margins = margins_of(estimator, grip, end - position, route.fall_before(end), usual_speed)
        return margins, estimator.predict()

    def learnt(self) -> object:
        return self.estimator.learnt() if self._command else None

    def recall(self, learnt: Any, rails_only: bool) -> None:
        self.estimator.adhesion.recall(float(learnt["grip"]))
        if not rails_only:
            self.estimator.recall(learnt)

    def remark(self) -> str | None:
        grip, train = self.estimator.adhesion.grip, self._tables.train
        adhesion = grip * train.inertia / (train.mass * GRAVITY)
        return (
            None
            if grip == math.inf
            else f"the wheels slipped: assuming an adhesion of {adhesion:.2f}"
        )

    def _poor_position(self, state: State, context: ControlContext) -> str | None:
        """An odometer is poor between balises, so only its best and its last metres count."""
        error = max(state.position_error_m, 2 * self.estimator.position_noise.sigma)
        at_mark = context.arrival is not None and context.distance_to_stop < _LAST_BALISE_M
        self._least_error = error if at_mark else min(self._least_error, error)
        if self._least_error <= _DOORS_M:
            return None
        return f"the position is too poor to stop by: it may be more than {_DOORS_M:g} m off"

    def _note_rollback(self, context: ControlContext) -> bool:
        """A train that rolled back under full power stays stalled until its orders change."""
        under_power = context.notch == context.estimated.highest
        self._rolled_back &= not context.order.changed
        self._rolled_back |= context.rolling_back and under_power
        return self._rolled_back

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
        return Observation(estimator.now().position, estimator.standing)

    def _take_over(self, state: State) -> None:
        """Nothing is known of the train but this state."""
        train, under_way = self._tables.train, state.speed_ms > self._tuning.inching_below_ms
        # It has the full brake if its last command has run out, and may have none if not. Half
        # the brake is within the jerk limit of both. Under way, coasting is the middle guess.
        notch = 0 if under_way else self.estimator.lever.lowest // 2
        self._reset_notch(notch)
        self.estimator.restart(state, notch)
        if not under_way:
            brake = train.service_brake(0.0) / train.inertia
            self._actuator.limiter.recent_forces += [(state.time, -brake), (state.time, 0.0)]

    def _assume_full_brake(self, since: float, unknown_until: float) -> None:
        self._reset_notch(self.estimator.lever.lowest)
        self.estimator.sent(since, self.estimator.lever.lowest)
        self.estimator.suspend_learning(unknown_until)

    def _reset_notch(self, notch: int) -> None:
        self._actuator = Actuator(self._tuning, notch)
        self.phase, self._braking_for = AtoPhase.FAULT, None

    def _command_for(
        self, state: State, period: float, notch: int, demand: Demand, speed: float
    ) -> Command:
        regime, lever = demand.regime, self.estimator.lever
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
            cause=demand.cause,
        )
        return self._command
