"""The service's core: events in, messages and jobs out. It has no clock and does no I/O."""

from __future__ import annotations

import math
from itertools import chain

from pydantic import ValidationError

from railglide.model.line import Line, Restriction, Steps, Stop
from railglide.model.train import Train
from railglide.tables.margins import Margins
from railglide.tables.table import Tables
from railglide_service.ato.mode import Ato
from railglide_service.core.health import Health
from railglide_service.das.mode import Das
from railglide_service.estimation.state_check import Continuity, StateCheck
from railglide_service.guidance.lookup import Lookup
from railglide_service.guidance.mode import DrivingMode
from railglide_service.guidance.plan_message import plan_of
from railglide_service.guidance.replan import Style
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.events import (
    Event,
    ExternalRestrictions,
    Job,
    Keep,
    NewLine,
    NewTables,
    Output,
    Recomputed,
    Refused,
    Replayed,
    Started,
    StateTimeout,
    StatusNote,
)
from railglide_service.interface.messages import (
    Advice,
    Journey,
    Limits,
    Mode,
    Plan,
    Receipt,
    State,
    Status,
)
from railglide_service.interface.wire import explain
from railglide_service.journey.next_stop import DrivingOrder, RunToStop, run_to_stop
from railglide_service.journey.orders import Orders
from railglide_service.journey.progress import Progress, journey_error

_PLAN_EVERY_S = 5.0
_FAULT_SHOWS_S = 10.0  # a fault that has passed counts this long, and is mentioned after
_LATE_S = 2.0
_CRAWL_MS = 3.0  # a mean speed below this, with a minute or more to go, is worth a remark
_AT_AUTHORITY_M = 60.0  # the train waits no further than this from an end of authority
_SURELY_MOVING_MS, _SURELY_MOVING_S = 1.0, 1.0  # noise reads lower, or does not last
_NO_LINE = Line("none", (Stop("0", 0.0), Stop("1", 1000.0)), Steps((0.0,), (20.0,)))


class Core:
    def __init__(self, tables: Tables, mode: Mode = "ato", *, style: Style = Style.OPTIMAL) -> None:
        self._tables, self._mode_name = tables, mode
        self._state_check = StateCheck(period=0.2 if mode == "ato" else 1.0)
        self._state_check.keep_to(tables.line if tables.line is not _NO_LINE else None)
        self._table_manager = TableManager(tables, style if mode == "ato" else Style.ADVISED)
        self._mode = self._new_mode()
        self._health = Health()
        self._progress: Progress | None = None
        self._started = Started("")
        self._orders = self._kept = Orders()
        self._stood_at = math.inf
        self._external_restrictions: dict[str, tuple[Restriction, ...]] = {}
        self._route: RunToStop | None = None
        self._reroute = True
        self._planned_at = -math.inf
        self._planned: tuple[object, float] | None = None
        self.status: Status = self._health.status(0.0, "no journey", None, None)

    def _new_mode(self) -> DrivingMode:
        return (Ato if self._mode_name == "ato" else Das)(self._tables, self._table_manager)

    @property
    def state_timeout_s(self) -> float:
        """Seconds of the wall clock without a state, after which the shell sends `StateTimeout`."""
        return max(1.5, 3 * self._state_check.period)

    def step(self, event: Event) -> list[Output]:
        """An answer comes first. A failure of its own applies the brake, or raises on an order."""
        try:
            outputs = self._handle(event)
        except Exception as error:
            self._health.fault("service", f"internal error: {error!r}", self._now + _FAULT_SHOWS_S)
            # Nothing that led to it is trusted again.
            self._mode, self._reroute = self._new_mode(), True
            self._table_manager.abandon_job()
            if not isinstance(event, State | StateTimeout | Recomputed):
                raise  # the caller must not let a state past an order that was not taken in
            state = event if isinstance(event, State) else self._state_check.last
            outputs = [] if state is None else self._brake(state, silent=state is not event)
        self._health.fault("recomputing", self._table_manager.failure or None)
        if self._orders is not self._kept and not isinstance(event, Started):
            outputs += [self._orders.receipt, Keep(self._orders.model_dump)]
        progress = self._progress
        idle = (
            "no journey" if progress is None else "journey complete" if progress.finished else None
        )
        journey_id = progress.journey.id if progress else None
        status = self._health.status(self._now, idle, journey_id, self.status)
        if status is not self.status:
            self.status = status
            outputs.append(status)
        self._kept = self._orders
        return outputs

    @property
    def _now(self) -> float:
        return self._state_check.last.time if self._state_check.last else -1e12

    def _handle(self, event: Event) -> list[Output]:
        match event:
            case State():
                return self._on_state(event)
            case Journey() | Limits():
                self._on_order(event)
            case Replayed():
                self._on_order(event.order, event.receipt)
            case Started():
                self._on_start(event)
            case NewLine():
                self._on_line(event)
            case NewTables():
                self._change_tables(event.tables)
                self._table_manager.active = None
            case ExternalRestrictions():
                self._reroute |= event.restrictions != self._external_restrictions.get(
                    event.source, ()
                )
                self._external_restrictions[event.source] = event.restrictions
            case StatusNote(hold=True):
                self._health.hold(event.subject, event.text, event.fault)
            case StatusNote():
                (self._health.fault if event.fault else self._health.note)(
                    event.subject, event.text
                )
            case Refused():
                self._refuse(event.topic, event.reason)
            case Recomputed():
                self._table_manager.take(event)
            case StateTimeout() if self._state_check.last is not None:
                self._health.fault("telemetry", "telemetry is silent")
                return self._brake(self._state_check.last, silent=True)
        return []

    def _refuse(self, topic: str, reason: str) -> None:
        if topic == State.topic:  # the next one makes up for it
            self._health.note(topic, f"{topic} refused: {reason}")
        else:
            self._obey(self._orders.refusing(topic, reason, self._started.run))

    def _on_start(self, event: Started) -> None:
        self._started = event
        orders = Orders.after_loss(event.damage) if event.damage else self._orders
        if event.kept is not None:
            try:
                orders = Orders.model_validate(event.kept)
            except ValidationError as error:
                orders = Orders.after_loss(f"the kept orders cannot be read: {explain(error)}")
        journey = orders.journey.newest
        if journey and (reason := self._journey_error(journey)):
            orders = orders.without_journey(f"the one that was kept does not fit: {reason}")
        self._obey(orders)

    def _on_order(self, order: Journey | Limits, replayed: Receipt | None = None) -> None:
        if isinstance(order, Journey) and (reason := self._journey_error(order)):
            self._refuse(order.topic, reason)
        else:
            self._obey(self._orders.taking(order, self._started.run, replayed))

    def _journey_error(self, journey: Journey) -> str | None:
        line = self._tables.line
        return "there is no line yet" if line is _NO_LINE else journey_error(journey, line)

    def _obey(self, orders: Orders) -> None:
        before, health = self._orders, self._health
        self._reroute |= orders.limits_in_force != before.limits_in_force
        for topic, held in ((Journey.topic, orders.journey), (Limits.topic, orders.limits)):
            health.fault(topic, held.refusal and f"{topic} refused: {held.refusal}")
            health.fault(f"{topic} ignored", held.ignored)
        health.hold("no limits", orders.reason_to_hold(self._started.require_limits))
        if (journey := orders.journey.newest) and journey is not before.journey.newest:
            self._follow(journey)
        self._orders = orders

    def _on_line(self, event: NewLine) -> None:
        """With no tables stored for it, each leg's is built by a job as the train comes to it."""
        if reason := journey_error(event.journey, event.line):
            self._refuse(event.journey.topic, reason)
            return
        if (event.line, event.train) != (self._tables.line, self._tables.train):
            self._change_tables(Tables(event.line, event.train, Margins(), ()))
        self._health.fault(Journey.topic, None)
        self._follow(event.journey)

    def _change_tables(self, tables: Tables) -> None:
        self._tables = tables
        self._state_check.keep_to(tables.line)
        self._table_manager.change_line(tables)
        self._mode.change_line(tables)
        self._route, self._reroute = None, True

    def _follow(self, journey: Journey) -> None:
        before = self._progress
        if before is None or journey != before.journey or before.finished:
            self._progress = (
                Progress(journey, self._mode.accuracy, before) if journey.stops else None
            )
            if before is None or journey.id != before.journey.id:
                self._mode.energy = 0.0
            self._reroute = True
            self._state_check.expect_new_run()
            self._health.fault("clock", None)

    def _brake(self, state: State, silent: bool) -> list[Output]:
        return [*self._mode.brake(state, self._state_check.period, silent)]

    def _on_state(self, state: State) -> list[Output]:
        continuity = self._state_check.judge(state)
        if continuity is Continuity.IGNORED:
            return []
        if continuity is Continuity.UNCONFIRMED:
            return self._brake(state, silent=False)
        self._health.fault("telemetry", None)
        if continuity is Continuity.DISCONTINUOUS:
            self._reroute, self._route = True, None
            if self._progress:
                self._progress.reset()
            if step := self._state_check.clock_step:
                way = "forwards" if step > 0 else "back"
                self._health.fault("clock", f"the train's clock was set {way} by {abs(step):.0f} s")
        position, standing = self._mode.observe(state, fresh=continuity is Continuity.DISCONTINUOUS)
        order = self._driving_order(state, position, standing)
        jobs = self._review(order, state, standing)
        answer = self._mode.answer(state, order, self._state_check.period)
        outputs: list[Output] = [*answer.messages, *jobs]
        if isinstance(advice := answer.messages[-1], Advice):
            outputs += self._plan(state, answer.lookup)
            self._report_timing(advice, answer.lookup, order)
        # A fault keeps its first words while it lasts, or the status would change with each state.
        if answer.fault is None or self._health.text("driving") is None:
            self._health.fault("driving", answer.fault)
        return outputs

    def _driving_order(self, state: State, position: float, standing: bool) -> DrivingOrder:
        progress, changed = self._progress, self._reroute
        if progress is not None and progress.update(state, position, standing):
            self._mode.on_station_stop()
            self._health.fault("clock", None)
            self._health.fault("overrun", progress.overrun, state.time + _FAULT_SHOWS_S)
            self._reroute = True
        moving_unready = not state.ready and not standing
        self._stood_at = state.time if standing else min(self._stood_at, state.time)
        sure = state.time - self._stood_at > _SURELY_MOVING_S or state.speed_ms > _SURELY_MOVING_MS
        self._health.fault("ready", "not ready while moving" if moving_unready and sure else None)
        held = progress.held_at(position) if progress and not progress.finished else None
        self._health.note("stop", f"held at the stop at {held.position_m:g} m" if held else None)
        if progress is None or progress.stop is None:
            self._route, self._reroute = None, False
            return DrivingOrder(None, changed=changed)
        if self._reroute or self._route is None:
            span = (position, progress.stop.position_m)
            self._route = run_to_stop(
                self._tables,
                progress.journey,
                self._orders.limits_in_force,
                chain(*self._external_restrictions.values()),
                span,
                progress.arrival,
                self._route,
            )
            self._reroute = False
        if moving_unready or self._health.holds_train or (held and not standing):
            return DrivingOrder(None, changed=True)
        booked = progress.departure
        departure = booked if state.ready and not held else max(booked, state.time + 0.1)
        return DrivingOrder(self._route, departure, changed, booked)

    def _review(self, order: DrivingOrder, state: State, standing: bool) -> list[Job]:
        if order.route is None or not self._table_manager.review_due(order.route.task, state.time):
            return []
        margins, motion = self._mode.basis()
        if standing:
            motion = motion._replace(time=motion.time + max(order.departure - state.time, 0.0))
        job = self._table_manager.review(order.route.task, margins, motion, state.time)
        return [job] if job else []

    def _plan(self, state: State, lookup: Lookup | None) -> list[Plan]:
        """At once for a new task, and now and then as the price or the table changes."""
        route = self._route
        if route is None:
            planned, self._planned = self._planned, None
            return [Plan()] if planned else []
        if lookup is None:
            return []
        key = (route.task, lookup.setpoint.price_index)
        due = not 0 <= state.time - self._planned_at < _PLAN_EVERY_S
        if self._planned and self._planned[0] is route.task and (self._planned == key or not due):
            return []
        self._planned, self._planned_at = key, state.time
        return [plan_of(lookup, route, self._tables.line)]

    def _report_timing(self, advice: Advice, lookup: Lookup | None, order: DrivingOrder) -> None:
        active, route = self._table_manager.active, order.route
        missed = active.missed if active and route and active.task == route.task else ()
        self._health.note("passing", "; ".join(missed) or None)
        if route is None or lookup is not None or advice.action == "wait":
            self._health.note("timing", _timing(advice, lookup, route, order) if route else None)


def _timing(
    advice: Advice, lookup: Lookup | None, route: RunToStop, order: DrivingOrder
) -> str | None:
    """Why the train is not simply running to time."""
    position, late = advice.position_m or 0.0, advice.arrival_error_s
    held_by_authority, waiting = (
        route.end_of_authority < route.task.end - 1,
        advice.action == "wait",
    )
    is_late = lookup is not None and lookup.price_headroom < 1 and late >= _LATE_S
    lateness = f"{late:.0f} s late" if is_late else None
    if held_by_authority and (
        is_late or (waiting and route.end_of_authority - position < _AT_AUTHORITY_M)
    ):
        doing = "held at" if waiting else "running to"
        place = f"{doing} the end of authority at {route.end_of_authority:g} m"
        return f"{place}, {lateness}" if lateness else place
    if is_late:
        return f"{'waiting' if waiting else 'running flat out'}, {lateness}"
    time_left = route.task.arrival - max(advice.time, order.booked if waiting else -math.inf)
    if time_left > max((route.task.end - position) / _CRAWL_MS, 60.0):
        minutes = f"{time_left / 60:.0f} min"
        return f"far ahead of the timetable: {minutes} to the stop at {route.task.end:g} m"
    return None


def train_only(train: Train) -> Tables:
    """For a core that holds the train until a `NewLine` comes."""
    return Tables(_NO_LINE, train, Margins(), ())
