"""The service's core: events in, messages and jobs out. It has no clock and does no I/O."""

from __future__ import annotations

import contextlib
import math

from railglide.model.line import Line
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide_service.ato.mode import Ato
from railglide_service.ato.tuning import Tuning
from railglide_service.core.direction import DirectionCheck, inward, outward
from railglide_service.core.health import FAULT_SHOWS_S, Health
from railglide_service.core.journey_control import JourneyControl
from railglide_service.core.kept import Keeping, learnt_in, orders_in
from railglide_service.core.order_intake import orders_after
from railglide_service.core.tables_in_force import TABLES_SUBJECT, TablesInForce, train_only
from railglide_service.core.timing import timing_note
from railglide_service.das.mode import Das
from railglide_service.estimation.sensor_watch import SensorWatch
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.state_check import Continuity, StateCheck
from railglide_service.guidance.instructions import Forecast
from railglide_service.guidance.mode import Answer, DrivingMode, Observation
from railglide_service.guidance.plan_message import PlanPublisher
from railglide_service.guidance.replan import MPH_STEP, SPEED_STEP, Planner
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface import events
from railglide_service.interface.events import Event, NewTables, Output, Started, StatusNote
from railglide_service.interface.messages import (
    ADVICE_WITHDRAWN,
    Cause,
    Journey,
    Limits,
    Mode,
    Plan,
    State,
)
from railglide_service.journey.next_stop import DrivingOrder, RunToStop
from railglide_service.journey.orders import Orders
from railglide_service.journey.progress import journey_error

__all__ = ["TABLES_SUBJECT", "Core", "train_only"]

# A run of this length shows its direction, despite usual noise.
_DIRECTION_M = {"ato": 5.0, "das": 40.0}
# States time out after this long or this many periods, so that two lost states do no harm.
_STATE_TIMEOUT_S, _STATE_TIMEOUT_PERIODS = 1.5, 3
# States are taken to have this usual period until the period is measured.
_FIRST_PERIOD_S = {"ato": 0.2, "das": 1.0}
# This time is earlier than any clock, and finite so that times can be subtracted.
_BEFORE_ANY_STATE_S = -1e12


class Core:
    """`file` is where the tables in force came from. A `planner` replaces the usual one.
    With `mph`, a driver is advised in steps of 5 mph. A `tuning` replaces the ATO's usual one."""

    def __init__(
        self,
        tables: Tables | NewTables,
        mode: Mode = "ato",
        planner: Planner | None = None,
        *,
        mph: bool = False,
        tuning: Tuning | None = None,
    ) -> None:
        self._health = Health()
        self._in_force = TablesInForce(tables, self._health)
        self._mode_name, self._tuning = mode, tuning or Tuning()
        self._state_check = StateCheck(period=_FIRST_PERIOD_S[mode])
        self._state_check.keep_to(self._own_line, self.tables.train.length)
        self._sensors = SensorWatch(coarse=mode == "das")
        self._direction_check = DirectionCheck(_DIRECTION_M[mode])
        self.mph, step = mph, MPH_STEP if mph else SPEED_STEP
        self._table_manager = TableManager(self.tables, step if mode == "das" else 0.0, planner)
        self._mode, self._plans = self._new_mode(), PlanPublisher()
        self._journey = JourneyControl(self._health, self._mode.accuracy, coarse=mode == "das")
        self._started, self._keeping = Started(""), Keeping(self._journey.orders)
        self._waits_on_brake = True
        self._assumptions: dict[str, str] = {}
        self.status = self._health.status(0.0, "no journey", None, None)

    @property
    def file(self) -> NewTables | None:
        return self._in_force.file

    @property
    def tables(self) -> Tables:
        return self._in_force.tables

    @property
    def state_timeout_s(self) -> float:
        """Seconds of the wall clock without a state, after which `StateTimeout` is due."""
        return max(_STATE_TIMEOUT_S, _STATE_TIMEOUT_PERIODS * self._state_check.period)

    @property
    def _own_line(self) -> Line | None:
        return self._in_force.own_line

    def journey_error(self, journey: Journey) -> str | None:
        """Why a journey from the `journey` topic cannot be run."""
        return self._in_force.journey_error(journey)

    def tables_error(self, tables: Tables) -> str | None:
        return self._in_force.tables_error(tables, self._journey.journey)

    def step(self, event: Event) -> list[Output]:
        """An answer comes first. A failure applies the brake, or raises if it was on an order."""
        health, journey = self._health, self._journey
        try:
            outputs = self._handle(event)
            if self._in_force.waiting and self._waits_on_brake:
                outputs += self._take_tables(self._in_force.waiting)
        except Exception as error:
            health.fault("service", f"internal error: {error!r}", self._now + FAULT_SHOWS_S)
            # Nothing that led to it is trusted again.
            self._start_mode_again(rails_only=True)
            self._table_manager.abandon_job()
            if events.is_order(event):
                raise  # the caller must not let a state past an order that was not taken in
            outputs = self._brake(event if isinstance(event, State) else None, "internal_error")
        health.fault("recomputing", self._table_manager.failure or None)
        keeping, energy = self._keeping, self._mode.energy
        if journey.orders is not keeping.orders and not isinstance(event, Started):
            outputs.append(journey.orders.receipt)
            keeping.has_news = True
        keeping.orders = journey.orders
        if keeping.is_due(self._now, energy):
            tables, sensors = (
                (self._own_line, self.tables.train),
                self._sensors.kept(journey.direction),
            )
            outputs.append(keeping.keep(tables, sensors, self._now, energy))
        idle, journey_id = "no journey", None
        if journey.journey:
            finished = journey.progress and journey.progress.finished
            idle, journey_id = "journey complete" if finished else "", journey.journey.id
        if (status := health.status(self._now, idle, journey_id, self.status)) is not self.status:
            outputs.append(status)
        self.status = status
        return outputs if journey.direction > 0 else [*map(outward, outputs)]

    @property
    def _now(self) -> float:
        return self._state_check.last.time if self._state_check.last else _BEFORE_ANY_STATE_S

    def _new_mode(self) -> DrivingMode:
        if self._mode_name == "das":
            return Das(self._in_force.ahead, self._table_manager)
        return Ato(self._in_force.ahead, self._table_manager, self._tuning)

    def _start_mode_again(self, rails_only: bool) -> None:
        energy, self._mode, self._journey.changed = self._mode.energy, self._new_mode(), True
        self._mode.energy = energy if math.isfinite(energy) else 0.0
        self._recall(rails_only)

    def _handle(self, event: Event) -> list[Output]:
        match event:
            case State():
                return self._on_state(event)
            case events.StateTimeout() if self._state_check.last is not None:
                # While advice is withdrawn no state is answered, which looks like silence.
                if not self.status.withdraws_advice:
                    self._health.fault("telemetry", "telemetry is silent")
                return self._brake(None, "no_state")
            case events.Recomputed():
                self._table_manager.take(event)
            case events.Refused(topic=State.topic):  # the next one makes up for it
                self._health.note(event.topic, f"{event.topic} refused: {event.reason}")
            case Journey() | Limits() | events.Replayed() | events.Refused():
                orders, run = self._journey.orders, self._started.run
                self._obey(*orders_after(event, orders, self._in_force, run))
            case Started():
                self._on_start(event)
            case events.NewLine():
                self._on_line(event)
            case events.ExternalRestrictions():
                self._journey.restrict(event)
            case NewTables():
                self._in_force.offer(event)
            case StatusNote():
                self._health.take(event)
                if event.subject == TABLES_SUBJECT:
                    self._in_force.waiting = None
        return []

    def _on_state(self, state: State) -> list[Output]:
        check, health, journey = self._state_check, self._health, self._journey
        last, continuity = check.last, check.judge(state)
        if continuity is Continuity.IGNORED:
            return []
        if continuity is Continuity.UNCONFIRMED:
            return self._brake(state, "no_state")
        health.fault("telemetry", None)
        follows = continuity is Continuity.FOLLOWS
        if not follows:
            self._on_discontinuity()
        journey.check_age(state)
        follows &= not self._turns(last if follows else None, state)
        state, was_braking = inward(state, journey.direction), self._sensors.braking
        if not self._believes(state):
            self._waits_on_brake = False
            return [*self._brake(state, "no_state"), *self._no_plan()]
        if was_braking:  # what was learnt since the last call may be from the false states
            self._start_mode_again(rails_only=False)
            self._brake(state, "no_state")  # so that the new estimate knows of the brake
        seen = self._mode.observe(state, follows and not was_braking)
        if seen is None:
            self._health.report(Answer(None, None, poor_position=ADVICE_WITHDRAWN))
            return [*self._plan(None, None)]
        order = self._order_for(state, seen)
        job = self._review(order, state.time, seen)
        answer = self._mode.decide(state, check.period, order)
        if answer.advice and journey.lateness and order.route:  # it is told against the timetable
            late = answer.advice.arrival_error_s + journey.lateness
            answer = answer._replace(
                advice=answer.advice.model_copy(update={"arrival_error_s": late})
            )
        outputs: list[Output] = [each for each in (answer.command, answer.advice, job) if each]
        self._health.report(answer)
        if answer.advice or answer.command is None or order.changed:
            outputs += self._plan(answer.forecast, order.route)
        if advice := answer.advice:
            braked = answer.command is None or answer.command.notch < 0
            waits = advice.action == "wait"
            self._waits_on_brake = waits and braked and reads_as_standing(state.speed_ms)
            if (made := self._mode.assumptions()) != self._assumptions:
                for subject in self._assumptions | made:
                    health.note(subject, made.get(subject))
                self._assumptions = made
                self._keeping.learn(self._mode.learnt())  # a restart must not forget them
            health.note("passing", self._table_manager.missed_windows(order.route))
            health.note("timing", timing_note(advice, answer.forecast, order))
        elif answer.command and answer.command.notch >= 0:
            self._waits_on_brake = False
        return outputs

    def _believes(self, state: State) -> bool:
        sensors, changes = self._sensors, self._sensors.changes
        if self._direction_check.suspects:  # which would look like a position that drifts
            sensors.skip()
        sensors.take(state, self._mode.commanded)
        self._keeping.has_news |= sensors.changes != changes
        self._health.fault("sensors", sensors.text)
        return not sensors.braking

    def _no_plan(self) -> list[Plan]:
        """Nothing that was said of the run is valid while the states are false."""
        self._health.note("timing", None)
        self._health.report(Answer(None, None))
        return self._plan(None, None)

    def _plan(self, forecast: Forecast | None, route: RunToStop | None) -> list[Plan]:
        return self._plans.due(forecast, route, self._journey.imposed, self._in_force.ahead.line)

    def _turns(self, last: State | None, state: State) -> bool:
        """The direction changes at a stand, under the brake. A service that has started under way
        goes by what the train is seen to do."""
        journey, check = self._journey, self._direction_check
        turns = journey.must_turn and self._waits_on_brake and reads_as_standing(state.speed_ms)
        if last and check.is_wrong(last, state, journey.direction):
            turns = not check.has_stood
            if check.has_stood and journey.route:
                text = "the train moved against its journey, and is held until the next one"
                self._health.hold("direction", text)
        if turns:
            self._turn()
        return turns

    def _turn(self) -> None:
        self._journey.turn()
        self._direction_check.on_turn()
        self._sensors.on_turn()
        self._state_check.direction = self._journey.direction
        self._table_manager.forget()
        self._change_tables(self.tables)

    def _order_for(self, state: State, seen: Observation) -> DrivingOrder:
        if self._journey.makes_call(state, seen, self.tables.train.length):
            self._keeping.learn(self._mode.learnt())
            self._mode.on_station_stop()
            self._sensors.on_call()
            self._health.fault("clock", None)
        ahead, margin = self._in_force.ahead, self._sensors.margin
        return self._journey.order(ahead, state, seen.position, seen.standing, margin)

    def _review(self, order: DrivingOrder, now: float, seen: Observation) -> events.Job | None:
        """A job for a new table, if the one in use no longer fits."""
        if not (order.route and self._table_manager.review_due(order.route.task, now)):
            return None
        margins, motion = self._mode.basis(order.route)
        if seen.standing:
            motion = motion._replace(time=motion.time + max(order.departure - now, 0.0))
        return self._table_manager.review(order.route.task, margins, motion, now)

    def _on_discontinuity(self) -> None:
        self._journey.lose_place()
        if self._state_check.began_run:
            self._sensors.on_new_run()
        if step := self._state_check.clock_step:
            way = "forwards" if step > 0 else "back"
            self._health.fault("clock", f"the train's clock was set {way} by {abs(step):.0f} s")

    def _brake(self, state: State | None, cause: Cause) -> list[Output]:
        """Without a `state`, the last one is answered again."""
        if (answered := state or self._state_check.last) is None:
            return []
        answer = self._mode.brake(answered, self._state_check.period, cause, silent=state is None)
        return [answer] if answer else []

    def _on_start(self, event: Started) -> None:
        self._started = event
        orders = Orders.after_loss(event.damage) if event.damage else self._journey.orders
        distrust, energy = None, 0.0
        if event.kept is not None:
            try:
                orders, distrust, energy = orders_in(event.kept, self._own_line)
            except ValueError as error:
                orders, self._keeping.sets_aside = Orders.after_loss(str(error)), True
        if orders.journey.newest and (reason := self.journey_error(orders.journey.newest)):
            orders = orders.without_journey(f"the one that was kept does not fit: {reason}")
        self._obey(orders)
        self._mode.energy = energy if self._journey.journey else 0.0
        if distrust:
            self._sensors.recall(distrust, self._journey.direction)
            self._health.fault("sensors", self._sensors.text)
        self._keeping.learnt = learnt_in(event.kept, self.tables.train)
        self._recall(rails_only=False)

    def _recall(self, rails_only: bool) -> None:
        if self._keeping.learnt:
            with contextlib.suppress(ValueError, TypeError, KeyError):  # then it is learnt anew
                self._mode.recall(self._keeping.learnt, rails_only)

    def _obey(self, orders: Orders, afresh: bool = False) -> None:
        journey = orders.journey.newest
        if journey and journey is not self._journey.orders.journey.newest:
            self._follow(journey, afresh)
        self._journey.obey(orders, self._started.require_limits)

    def _follow(self, journey: Journey, afresh: bool) -> None:
        if journey.id != self.status.journey_id:
            self._mode.energy = 0.0
        if afresh and journey.stops:
            self._sensors.on_journey(journey.id)
        if self._journey.follow(journey, afresh):
            self._state_check.expect_new_run()
            self._health.fault("clock", None)
        self._health.hold("direction", None)
        if self._journey.must_turn and self._state_check.last is None:
            self._turn()

    def _on_line(self, event: events.NewLine) -> None:
        """With no tables stored for it, each leg's is built by a job as the train comes to it."""
        reason = journey_error(event.journey, event.line)
        self._health.fault("line", reason and f"journey refused: {reason}")
        if reason is None:
            if (event.line, event.train) != (self.tables.line, self.tables.train):
                other = event.train != self.tables.train
                self._change_tables(Tables(event.line, event.train, Margins(), ()))
                if other:  # what was kept may be of the train as the ground describes it
                    self._keeping.learnt = learnt_in(self._started.kept, event.train)
                    self._recall(rails_only=False)
            self._follow(event.journey, not event.recalled)

    def _take_tables(self, new: NewTables) -> list[Output]:
        if not self._in_force.accepts(new, self._journey.journey):
            return []
        self._table_manager.active, self._keeping.has_news = None, True
        self._change_tables(new.tables)
        return [new]

    def _change_tables(self, tables: Tables) -> None:
        self._in_force.change(tables, self._journey.direction)
        self._state_check.keep_to(tables.line, tables.train.length)
        self._table_manager.change_line(self._in_force.ahead)
        self._mode.change_line(self._in_force.ahead)
        self._journey.route, self._journey.changed = None, True
