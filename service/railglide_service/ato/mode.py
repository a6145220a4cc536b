"""`ato` mode: a command for each state, and now and then advice that says what is going on."""

from __future__ import annotations

import math

from railglide.model.profile import Regime
from railglide.physics.phases import merged
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide_service.ato.context import Decision
from railglide_service.ato.controller import AtoController
from railglide_service.estimation.energy import supply_power
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.instructions import (
    REGIME_NAMES,
    Instruction,
    advice_of,
    phases_ahead,
    step_below,
    target_of,
    with_next,
)
from railglide_service.guidance.mode import Answer, valid_until
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Advice, Command, State
from railglide_service.journey.next_stop import DrivingOrder
from railglide_service.journey.progress import Accuracy

_ADVICE_EVERY_S = 0.5
_UNSURE_S = 1.5  # of what the train was doing, after a silence


class Ato:
    accuracy = Accuracy(short=0.25, doors=2.0, past=0.5)

    def __init__(self, tables: Tables, guidance: TableManager) -> None:
        self.energy = 0.0
        self.controller = AtoController(tables, guidance)
        self._train = tables.train
        self._answered: Command | None = None
        self._advised_at, self._instruction = -math.inf, Instruction("wait", 0.0)
        self._observed_at = 0.0

    def observe(self, state: State, fresh: bool) -> tuple[float, bool]:
        controller, estimator, answered = self.controller, self.controller.estimator, self._answered
        if answered is None:
            controller.take_over(state)
        elif fresh:  # its states went unanswered, so its last command has run out
            controller.reset_notch(-self._train.brake_notches)
            estimator.restart(state, -1.0)
        else:
            if state.time > answered.valid_until + 1e-3:
                self._assume_brake(answered.valid_until, state.time)
            estimator.update(state)
            self._count_energy(
                answered.effort, estimator.now().speed, state.time - self._observed_at
            )
        self._observed_at = state.time
        return estimator.now().position, estimator.standing

    def _count_energy(self, effort: float, speed: float, duration: float) -> None:
        train = self._train
        most = train.traction.at(speed) if effort > 0 else train.service_brake(speed)
        self.energy += supply_power(train, effort * most, speed) * duration

    def _assume_brake(self, since: float, unsure_from: float) -> None:
        self.controller.reset_notch(-self._train.brake_notches)
        self.controller.estimator.sent(since, -1.0)
        self.controller.estimator.suspend_learning(unsure_from)

    def change_line(self, tables: Tables) -> None:
        self._train = tables.train
        self.controller.change_line(tables)

    def on_station_stop(self) -> None:
        self.controller.estimator.on_station_stop()

    def basis(self) -> tuple[Margins, Motion]:
        return self.controller.estimator.margins(), self.controller.estimator.predict()

    def answer(self, state: State, order: DrivingOrder, period: float) -> Answer:
        decision = self.controller.decide(order, period)
        command = self._command(state, decision, period)
        if 0 <= state.time - self._advised_at < _ADVICE_EVERY_S:
            return Answer([command], None, decision.fault)
        self._advised_at = state.time
        advice = self._advice(state, order, decision, command.valid_until + _ADVICE_EVERY_S)
        return Answer([command, advice], decision.lookup, decision.fault)

    def brake(self, state: State, period: float, silent: bool) -> list[Command | Advice]:
        self._assume_brake(self._observed_at, self._observed_at + _UNSURE_S)
        return [self._command(state, Decision(-self._train.brake_notches, Regime.BRAKE), period)]

    def _command(self, state: State, decision: Decision, period: float) -> Command:
        self._answered = Command(
            seq=state.seq,
            time=state.time,
            notch=decision.notch,
            effort=self._train.effort(decision.notch),
            regime=REGIME_NAMES[decision.regime],
            target_speed_ms=_target_speed(decision),
            valid_until=valid_until(state, period),
        )
        return self._answered

    def _advice(
        self, state: State, order: DrivingOrder, decision: Decision, until: float
    ) -> Advice:
        route, lookup, motion = order.route, decision.lookup, self.controller.estimator.now()
        instruction = Instruction("wait" if decision.waiting else "brake", 0.0)
        if route is None:
            return advice_of(state, instruction, until, motion=motion, energy=self.energy)
        phases = merged(phases_ahead(lookup.rows)) if lookup else []
        limit = min(route.limit_at(motion.position), decision.limit or math.inf)
        if decision.braking_to is not None:
            instruction = Instruction("brake", step_below(min(decision.braking_to, limit)))
            phases = phases[1:] if decision.braking_to else []
        elif phases and not decision.waiting:
            instruction = Instruction(phases[0].action, target_of(phases[0], limit))
            if instruction.action == self._instruction.action == "coast":  # it has no speed to keep
                instruction = Instruction("coast", min(self._instruction.target, step_below(limit)))
        self._instruction = instruction
        return advice_of(
            state,
            with_next(instruction, phases, route, motion.position, 0.0),
            until,
            late=lookup.arrival_error if lookup else 0.0,
            motion=motion,
            limit=route.limit_at(motion.position),
            wait=order.booked - state.time,
            energy=self.energy,
        )


def _target_speed(decision: Decision) -> float:
    """The speed that the present regime leads to."""
    if decision.braking_to is not None:
        return min(decision.braking_to, decision.limit)
    if decision.waiting or decision.lookup is None:
        return 0.0
    return min(decision.lookup.setpoint.leads_to, decision.limit)
