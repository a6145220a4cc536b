"""From the orders in force and the train's position to what the train is to do now."""

from __future__ import annotations

import math
from typing import Literal

from railglide.tables.table import Tables
from railglide_service.core.direction import journey_ahead
from railglide_service.core.health import FAULT_SHOWS_S, Health
from railglide_service.estimation.interval import IntervalForecast, SensorMargin
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.mode import Observation
from railglide_service.interface.events import ExternalRestrictions
from railglide_service.interface.messages import Journey, Limits, State
from railglide_service.journey.next_stop import DrivingOrder, Imposed, RunToStop, run_to_stop
from railglide_service.journey.orders import Orders
from railglide_service.journey.progress import Accuracy, Progress, chainage
from railglide_service.journey.recovery import Recovery

# A train that reads this speed for this long is moving, since noise is lower or briefer.
_SURELY_MOVING_MS, _SURELY_MOVING_S = 1.0, 1.0
_NOT_YET_S = 0.1  # A train that may not leave is planned for as if the departure were this soon.
_RETIME_S = 0.5  # A smaller change of the time that is aimed for is not worth a new price.
_HOUR_S = 3600.0  # An hour has this many seconds, for times that are given in hours.
# A journey expires this long after its last time, which is more than a delay and less than a night.
TOO_OLD_S = 6 * _HOUR_S


class JourneyControl:
    """`changed` says that `route` has to be worked out again with the next state."""

    def __init__(self, health: Health, accuracy: Accuracy, coarse: bool = False) -> None:
        self.orders, self.changed = Orders(), True
        self.direction = 1
        self.journey: Journey | None = None  # in the line's own chainage, as are the orders
        self.progress: Progress | None = None
        self.route: RunToStop | None = None
        self.imposed = Imposed()
        self._health, self._accuracy = health, accuracy
        self._external: dict[str, ExternalRestrictions] = {}
        self._interval = IntervalForecast(coarse)
        self._stood_at = math.inf
        self.lateness = 0.0  # that is aimed for at the next stop, since it saves energy
        self._recovery: Recovery | None = None
        self._fresh_until = -math.inf  # the journey is known to be meant, whatever its times

    def obey(self, orders: Orders, require_limits: bool) -> None:
        health = self._health
        self.changed |= orders.limits_in_force != self.orders.limits_in_force
        for topic, known in ((Journey.topic, orders.journey), (Limits.topic, orders.limits)):
            health.fault(topic, known.refusal and f"{topic} refused: {known.refusal}")
            health.fault(f"{topic} ignored", known.ignored)
        health.hold("no limits", orders.reason_to_hold(require_limits))
        if self.progress and orders.is_finished and orders.journey.newest == self.journey:
            self.progress.finish()
        self.orders = orders
        self._impose()

    def _impose(self) -> None:
        external = [*self._external.values()]
        self.imposed = Imposed.by(self.orders.limits_in_force, external, self.direction)

    @property
    def must_turn(self) -> bool:
        return self.journey is not None and self.journey.direction != self.direction

    def follow(self, journey: Journey, afresh: bool) -> bool:
        """False if the train is on this very journey already. One that is not published `afresh`
        was kept, or replayed by the broker."""
        if afresh or journey != self.journey:
            self._fresh_until = math.inf if afresh else -math.inf
        self._health.note("too old", None)
        if journey == self.journey and not (self.progress and self.progress.finished):
            return False
        self._begin(journey if journey.stops else None, self.direction, self.progress)
        return True

    def check_age(self, state: State) -> None:
        """Drops a journey that is too old to be meant, unless the train is already on it."""
        journey, progress = self.journey, self.progress
        runs_on = self._fresh_until > -math.inf and not reads_as_standing(state.speed_ms)
        if state.time <= self._fresh_until or runs_on:  # a clock that is set under way ages nothing
            self._fresh_until = state.time + TOO_OLD_S
        elif journey and not (progress and progress.is_placed):
            last = journey.stops[-1]
            age = state.time - max(last.arrival or -math.inf, last.departure or -math.inf)
            if age > TOO_OLD_S:
                self._begin(None, self.direction, None)
                text = f"the journey ended {age / _HOUR_S:.0f} h ago, and is too old to start"
                self._health.note("too old", f"{text}: publish it again if it is meant")

    def lose_place(self) -> None:
        """The next state does not follow from the last. A finished journey stays finished."""
        self.route, self.changed = None, True
        if self.progress and not (self.progress.finished and self.orders.is_finished):
            self.progress.reset()

    def turn(self) -> None:
        interval = IntervalForecast(self._interval.coarse)
        self._begin(self.journey, -self.direction, None)
        self.route, self._interval = None, interval

    def _begin(self, journey: Journey | None, direction: int, before: Progress | None) -> None:
        progress = None
        if journey and journey.direction == direction:
            progress = Progress(journey_ahead(journey), self._accuracy, before, direction)
        must_turn = journey is not None and progress is None
        self._health.note("turn", "stopping to change direction" if must_turn else None)
        # All at once and last: after an error the journey comes again, and must then count as new.
        self.journey, self.direction, self.progress = journey, direction, progress
        self.changed = True
        self._impose()

    def restrict(self, event: ExternalRestrictions) -> None:
        self.changed |= event != self._external.get(
            event.source, ExternalRestrictions(event.source, ())
        )
        self._external[event.source] = event
        self._impose()

    def makes_call(self, state: State, seen: Observation, length: float) -> bool:
        progress, (position, standing, creeps_until) = self.progress, seen
        if progress is None or not progress.update(state, position, standing, length, creeps_until):
            return False
        self._health.fault("overrun", progress.overrun, state.time + FAULT_SHOWS_S)
        self.changed = True
        if progress.finished and self.journey and self.journey == self.orders.journey.newest:
            self.orders = self.orders.finishing(self.journey)
        return True

    def _lateness(self, tables: Tables, progress: Progress, now: Motion) -> float:
        """It is chosen with new orders, and again for as long as the train stands."""
        stops = progress.stops_ahead
        if stops[0].arrival is None or len(stops) == 1:
            return 0.0
        if self.changed or self.route is None or (now.speed == 0 and self._recovery is None):
            self._recovery = Recovery(
                tables, stops, [r for r in self.imposed.restrictions if r.speed >= 1], now
            )
        if self._recovery is None:
            return self.lateness
        lateness = self._recovery.lateness(
            max(now.time, progress.departure if now.speed == 0 else -math.inf)
        )
        is_new = self.changed or self.route is None
        if now.speed > 0:
            self._recovery = None
        return (
            lateness
            if is_new or (now.speed == 0 and abs(lateness - self.lateness) > _RETIME_S)
            else self.lateness
        )

    def order(
        self, tables: Tables, state: State, position: float, standing: bool, margin: SensorMargin
    ) -> DrivingOrder:
        progress, changed, health = self.progress, self.changed, self._health
        moving_unready = not state.ready and not standing
        self._stood_at = state.time if standing else min(self._stood_at, state.time)
        sure = state.time - self._stood_at > _SURELY_MOVING_S or state.speed_ms > _SURELY_MOVING_MS
        health.fault("ready", "not ready while moving" if moving_unready and sure else None)
        held = progress.held_at(position) if progress and not progress.finished else None
        place = held and chainage(held.position_m, self.direction)
        health.note("stop", None if place is None else f"held at the stop at {place:g} m")
        if progress is None or (stop := progress.stop) is None:
            self.route, self.changed = None, False
            health.fault("impassable", None)
            return DrivingOrder(None, changed=changed)
        lateness = 0.0
        if stop.may_be_late_s:
            now = Motion(state.time, position, 0.0 if standing else max(state.speed_ms, 0.0))
            lateness = self._lateness(tables, progress, now)
        retimed, self.lateness = lateness != self.lateness, lateness
        if self._interval.changes(state, position, margin) or changed or retimed or not self.route:
            span, interval = (position, stop.position_m), self._interval.interval
            self.route = run_to_stop(
                tables,
                progress.journey,
                self.imposed,
                interval,
                span,
                progress.arrival + lateness,
                self.route,
            )
            self.changed = False
        bank = self.route.chainage(self.route.end_of_authority) if self.route.impassable else None
        text = "the train would stall after {:.0f} m, at this limit: it stops where it can restart"
        health.fault("impassable", None if bank is None else text.format(bank))
        if moving_unready or health.holds_train or (held and not standing):
            return DrivingOrder(None, changed=True)
        booked = progress.departure
        kept_by: Literal["doors", "hold"] | None = (
            "hold" if held else None if state.ready else "doors"
        )
        departure = max(booked, state.time + _NOT_YET_S) if kept_by else booked
        return DrivingOrder(self.route, departure, changed, booked, margin.speed, kept_by)
