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
from railglide_service.estimation.state_check import Telemetry, Verdict
from railglide_service.guidance.lookup import Lookup
from railglide_service.guidance.mode import Pilot
from railglide_service.guidance.plan_message import plan_of
from railglide_service.guidance.replan import Style
from railglide_service.guidance.table_manager import Guidance
from railglide_service.interface.events import (
    Event,
    Imposed,
    Job,
    Keep,
    NewLine,
    NewTables,
    Notice,
    Output,
    Recomputed,
    Refused,
    Replayed,
    Silence,
    Started,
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
from railglide_service.journey.next_stop import Duty, Route, route_to
from railglide_service.journey.orders import Orders
from railglide_service.journey.progress import Progress, fault_in

_PLAN_EVERY_S = 5.0
_FAULT_SHOWS_S = 10.0  # a fault that has passed counts this long, and is mentioned after
_LATE_S = 2.0
_CRAWL_MS = 3.0  # a mean speed below this, with a minute or more to go, is worth a remark
_AT_AUTHORITY_M = 60.0  # the train waits no further than this from an end of authority
_SURELY_MOVING_MS, _SURELY_MOVING_S = 1.0, 1.0  # noise reads lower, or does not last
_NO_LINE = Line("none", (Stop("0", 0.0), Stop("1", 1000.0)), Steps((0.0,), (20.0,)))


class Core:
    def __init__(self, tables: Tables, mode: Mode = "ato", *, style: Style = Style.OPTIMAL) -> None:
        self._tables, self._mode = tables, mode
        self._telemetry = Telemetry(period=0.2 if mode == "ato" else 1.0)
        self._telemetry.keep_to(tables.line if tables.line is not _NO_LINE else None)
        self._guidance = Guidance(tables, style if mode == "ato" else Style.ADVISED)
        self._pilot = self._new_pilot()
        self._health = Health()
        self._progress: Progress | None = None
        self._started = Started("")
        self._orders = self._kept = Orders()
        self._stood_at = math.inf
        self._imposed: dict[str, tuple[Restriction, ...]] = {}
        self._route: Route | None = None
        self._reroute = True
        self._planned_at = -math.inf
        self._planned: tuple[object, float] | None = None
        self.status: Status = self._health.status(0.0, "no journey", None, None)

    def _new_pilot(self) -> Pilot:
        return (Ato if self._mode == "ato" else Das)(self._tables, self._guidance)

    @property
    def patience(self) -> float:
        """Seconds of the wall clock without a state, after which the shell sends `Silence`."""
        return max(1.5, 3 * self._telemetry.period)

    def step(self, event: Event) -> list[Output]:
        """An answer comes first. A failure of its own applies the brake, or raises on an order."""
        try:
            outputs = self._handle(event)
        except Exception as error:
            self._health.fault("service", f"internal error: {error!r}", self._now + _FAULT_SHOWS_S)
            # Nothing that led to it is trusted again.
            self._pilot, self._reroute = self._new_pilot(), True
            self._guidance.abandon_job()
            if not isinstance(event, State | Silence | Recomputed):
                raise  # the caller must not let a state past an order that was not taken in
            state = event if isinstance(event, State) else self._telemetry.last
            outputs = [] if state is None else self._brake(state, silent=state is not event)
        self._health.fault("recomputing", self._guidance.failure or None)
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
        return self._telemetry.last.time if self._telemetry.last else -1e12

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
                self._guidance.guide = None
            case Imposed():
                self._reroute |= event.restrictions != self._imposed.get(event.source, ())
                self._imposed[event.source] = event.restrictions
            case Notice(hold=True):
                self._health.hold(event.subject, event.text, event.fault)
            case Notice():
                (self._health.fault if event.fault else self._health.mention)(
                    event.subject, event.text
                )
            case Refused():
                self._refuse(event.topic, event.reason)
            case Recomputed():
                self._guidance.take(event)
            case Silence() if self._telemetry.last is not None:
                self._health.fault("telemetry", "telemetry is silent")
                return self._brake(self._telemetry.last, silent=True)
        return []

    def _refuse(self, topic: str, reason: str) -> None:
        if topic == State.topic:  # the next one makes up for it
            self._health.mention(topic, f"{topic} refused: {reason}")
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
        if journey and (reason := self._fault_in(journey)):
            orders = orders.without_journey(f"the one that was kept does not fit: {reason}")
        self._obey(orders)

    def _on_order(self, order: Journey | Limits, replayed: Receipt | None = None) -> None:
        if isinstance(order, Journey) and (reason := self._fault_in(order)):
            self._refuse(order.topic, reason)
        else:
            self._obey(self._orders.taking(order, self._started.run, replayed))

    def _fault_in(self, journey: Journey) -> str | None:
        line = self._tables.line
        return "there is no line yet" if line is _NO_LINE else fault_in(journey, line)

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
        if reason := fault_in(event.journey, event.line):
            self._refuse(event.journey.topic, reason)
            return
        if (event.line, event.train) != (self._tables.line, self._tables.train):
            self._change_tables(Tables(event.line, event.train, Margins(), ()))
        self._health.fault(Journey.topic, None)
        self._follow(event.journey)

    def _change_tables(self, tables: Tables) -> None:
        self._tables = tables
        self._telemetry.keep_to(tables.line)
        self._guidance.change_line(tables)
        self._pilot.change_line(tables)
        self._route, self._reroute = None, True

    def _follow(self, journey: Journey) -> None:
        before = self._progress
        if before is None or journey != before.journey or before.finished:
            self._progress = (
                Progress(journey, self._pilot.accuracy, before) if journey.stops else None
            )
            if before is None or journey.id != before.journey.id:
                self._pilot.energy = 0.0
            self._reroute = True
            self._telemetry.expect_new_run()
            self._health.fault("clock", None)

    def _brake(self, state: State, silent: bool) -> list[Output]:
        return [*self._pilot.brake(state, self._telemetry.period, silent)]

    def _on_state(self, state: State) -> list[Output]:
        verdict = self._telemetry.judge(state)
        if verdict is Verdict.IGNORED:
            return []
        if verdict is Verdict.UNCONFIRMED:
            return self._brake(state, silent=False)
        self._health.fault("telemetry", None)
        if verdict is Verdict.FRESH:
            self._reroute, self._route = True, None
            if self._progress:
                self._progress.lose_place()
            if step := self._telemetry.clock_step:
                way = "forwards" if step > 0 else "back"
                self._health.fault("clock", f"the train's clock was set {way} by {abs(step):.0f} s")
        position, standing = self._pilot.observe(state, fresh=verdict is Verdict.FRESH)
        duty = self._duty(state, position, standing)
        jobs = self._review(duty, state, standing)
        answer = self._pilot.answer(state, duty, self._telemetry.period)
        outputs: list[Output] = [*answer.messages, *jobs]
        if isinstance(advice := answer.messages[-1], Advice):
            outputs += self._plan(state, answer.lookup)
            self._report_timing(advice, answer.lookup, duty)
        # A fault keeps its first words while it lasts, or the status would change with each state.
        if answer.fault is None or self._health.text("driving") is None:
            self._health.fault("driving", answer.fault)
        return outputs

    def _duty(self, state: State, position: float, standing: bool) -> Duty:
        progress, changed = self._progress, self._reroute
        if progress is not None and progress.update(state, position, standing):
            self._pilot.called()
            self._health.fault("clock", None)
            self._health.fault("overrun", progress.overrun, state.time + _FAULT_SHOWS_S)
            self._reroute = True
        moving_unready = not state.ready and not standing
        self._stood_at = state.time if standing else min(self._stood_at, state.time)
        sure = state.time - self._stood_at > _SURELY_MOVING_S or state.speed_ms > _SURELY_MOVING_MS
        self._health.fault("ready", "not ready while moving" if moving_unready and sure else None)
        held = progress.held_at(position) if progress and not progress.finished else None
        self._health.mention("stop", f"held at the stop at {held.position_m:g} m" if held else None)
        if progress is None or progress.stop is None:
            self._route, self._reroute = None, False
            return Duty(None, changed=changed)
        if self._reroute or self._route is None:
            span = (position, progress.stop.position_m)
            self._route = route_to(
                self._tables,
                progress.journey,
                self._orders.limits_in_force,
                chain(*self._imposed.values()),
                span,
                progress.arrival,
                self._route,
            )
            self._reroute = False
        if moving_unready or self._health.holds_train or (held and not standing):
            return Duty(None, changed=True)
        booked = progress.departure
        departure = booked if state.ready and not held else max(booked, state.time + 0.1)
        return Duty(self._route, departure, changed, booked)

    def _review(self, duty: Duty, state: State, standing: bool) -> list[Job]:
        if duty.route is None or not self._guidance.review_due(duty.route.task, state.time):
            return []
        margins, motion = self._pilot.basis()
        if standing:
            motion = motion._replace(time=motion.time + max(duty.departure - state.time, 0.0))
        job = self._guidance.review(duty.route.task, margins, motion, state.time)
        return [job] if job else []

    def _plan(self, state: State, lookup: Lookup | None) -> list[Plan]:
        """At once for a new task, and now and then as the price or the table changes."""
        route = self._route
        if route is None:
            planned, self._planned = self._planned, None
            return [Plan()] if planned else []
        if lookup is None:
            return []
        key = (route.task, lookup.steer.level)
        due = not 0 <= state.time - self._planned_at < _PLAN_EVERY_S
        if self._planned and self._planned[0] is route.task and (self._planned == key or not due):
            return []
        self._planned, self._planned_at = key, state.time
        return [plan_of(lookup, route, self._tables.line)]

    def _report_timing(self, advice: Advice, lookup: Lookup | None, duty: Duty) -> None:
        guide, route = self._guidance.guide, duty.route
        missed = guide.missed if guide and route and guide.task == route.task else ()
        self._health.mention("passing", "; ".join(missed) or None)
        if route is None or lookup is not None or advice.action == "wait":
            self._health.mention("timing", _timing(advice, lookup, route, duty) if route else None)


def _timing(advice: Advice, lookup: Lookup | None, route: Route, duty: Duty) -> str | None:
    """Why the train is not simply running to time."""
    position, late = advice.position_m or 0.0, advice.arrival_error_s
    barred, waiting = route.barrier < route.task.end - 1, advice.action == "wait"
    is_late = lookup is not None and lookup.rungs_left < 1 and late >= _LATE_S
    lateness = f"{late:.0f} s late" if is_late else None
    if barred and (is_late or (waiting and route.barrier - position < _AT_AUTHORITY_M)):
        doing = "held at" if waiting else "running to"
        place = f"{doing} the end of authority at {route.barrier:g} m"
        return f"{place}, {lateness}" if lateness else place
    if is_late:
        return f"{'waiting' if waiting else 'running flat out'}, {lateness}"
    time_left = route.task.arrival - max(advice.time, duty.booked if waiting else -math.inf)
    if time_left > max((route.task.end - position) / _CRAWL_MS, 60.0):
        minutes = f"{time_left / 60:.0f} min"
        return f"far ahead of the timetable: {minutes} to the stop at {route.task.end:g} m"
    return None


def train_only(train: Train) -> Tables:
    """For a core that holds the train until a `NewLine` comes."""
    return Tables(_NO_LINE, train, Margins(), ())
