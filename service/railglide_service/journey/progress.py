"""How far the train has come on its journey."""

from __future__ import annotations

import math
from dataclasses import dataclass

from railglide.model.line import Line
from railglide_service.interface.messages import Journey, JourneyStop, State

# Even a late train stands this long at a stop, so that the doors have a chance to open.
LEAST_STAND_S = 2.0
_PLATFORM_M = 30.0  # A train this near to a stop is at its platform.
_DOORS_OPEN_S = 3.0  # `ready` may be false for a shorter time without the doors having opened.
_RUN_THROUGH_M = 200.0  # A train that is further past a stop has run through the stop.
# A first stop has no arrival, and so is given this dwell before the departure.
_USUAL_DWELL_S = 20.0
_BEYOND_LINE_M = 1.0  # A stop may lie this far off the line's end, since positions are rounded.


@dataclass(frozen=True)
class Accuracy:
    """Metres from the mark. A stand within `short` is a call, and so is one within `doors` at
    which the doors open. A stand beyond `past` is an overrun."""

    short: float
    doors: float
    past: float


def chainage(position: float, direction: int) -> float:
    """A position within the core, as the line and its people know it."""
    return direction * position + 0.0


def journey_error(journey: Journey, line: Line) -> str | None:
    """Why a journey that is sound in itself cannot be run on this line."""
    first, last = line.stops[0].position, line.stops[-1].position
    for i, stop in enumerate(journey.stops):
        if not first - _BEYOND_LINE_M <= stop.position_m <= last + _BEYOND_LINE_M:
            return f"stops[{i}] at {stop.position_m:g} m is off the line, {first:g} to {last:g} m"
    return None


class Progress:
    """Worked out from position and time alone, so that a restarted service finds its place."""

    def __init__(
        self, journey: Journey, accuracy: Accuracy, before: Progress | None, direction: int = 1
    ) -> None:
        self.journey, self._direction = journey, direction
        self.overrun: str | None = before.overrun if before else None
        self._accuracy = accuracy
        self._next: int | None = None
        self._arrived_at: float = before._arrived_at if before else -math.inf
        self._was_bound_for = before.stop.position_m if before and before.stop else None
        self._served: float | None = before._served if before else None
        self._ready_at = math.inf  # when the train was last seen ready or moving
        self._has_halted = False  # near the stop that it is bound for

    @property
    def stop(self) -> JourneyStop | None:
        """The stop that the train is bound for; None before it is placed, and after the last."""
        stops = self.journey.stops
        return stops[self._next] if self._next is not None and self._next < len(stops) else None

    @property
    def _origin(self) -> JourneyStop:
        return self.journey.stops[self._next - 1 if self._next else 0]

    @property
    def stops_ahead(self) -> tuple[JourneyStop, ...]:
        return self.journey.stops[self._next :]

    @property
    def is_placed(self) -> bool:
        return self._next is not None

    @property
    def finished(self) -> bool:
        return self._next == len(self.journey.stops)

    def finish(self) -> None:
        self._next = len(self.journey.stops)

    @property
    def arrival(self) -> float:
        stop = self.stop
        assert stop is not None
        return stop.arrival if stop.arrival is not None else self.departure - _USUAL_DWELL_S

    @property
    def departure(self) -> float:
        """Before this time a standing train stays where it is."""
        booked = self._origin.departure
        assert booked is not None
        return max(booked, self._arrived_at + LEAST_STAND_S)

    def held_at(self, position: float) -> JourneyStop | None:
        """The stop that the train is at and may not leave."""
        stop = self._origin
        return stop if stop.hold and abs(position - stop.position_m) < _PLATFORM_M else None

    def reset(self) -> None:
        self._next = self._was_bound_for = self._served = None
        self._arrived_at, self._ready_at, self._has_halted = -math.inf, math.inf, False

    def update(
        self, state: State, position: float, standing: bool, length: float, creeps_until: float
    ) -> bool:
        """True when the train has just made a call. Its doors stay shut while it may creep."""
        if self._next is None:
            ended = standing and self._has_changed_ends(state, position, length)
            stops = len(self.journey.stops)
            self._next = stops if ended else self._place(state.time, position, standing)
        stop = self.stop
        if stop is None:
            return False
        runs = not standing and state.speed_ms > 1
        if runs and self._served is not None and state.time >= self.departure:
            self._served = None
        beyond = position - stop.position_m
        moved_on = state.ready or not standing
        self._ready_at = state.time if moved_on else min(self._ready_at, state.time)
        if not standing and beyond <= _RUN_THROUGH_M:
            return False
        doors_open = state.time - self._ready_at >= _DOORS_OPEN_S
        reach = self._accuracy.doors if doors_open else self._accuracy.short
        there = beyond >= -self._reach(self._next, reach)
        near = beyond >= -self._reach(self._next, self._accuracy.doors)
        at_rest = max(state.time, creeps_until)
        if standing and near and not self._has_halted:  # the doors may open before it can draw up
            self._arrived_at, self._has_halted = at_rest, True
        last = self._next == len(self.journey.stops) - 1
        if not ((standing and there) or (beyond > _RUN_THROUGH_M and not last)):
            return False
        self.overrun = None
        if beyond > self._accuracy.past:
            place = chainage(stop.position_m, self._direction)
            self.overrun = f"overran the stop at {place:g} m by {beyond:.1f} m"
        self._next += 1
        self._arrived_at, self._served, self._has_halted = at_rest, stop.position_m, False
        return True

    def _reach(self, index: int, metres: float) -> float:
        """A train that is nearer to the stop before has not come to this one."""
        stops = self.journey.stops
        gap = stops[index].position_m - stops[index - 1].position_m if index else math.inf
        return min(metres, gap / 2)

    def _has_changed_ends(self, state: State, position: float, length: float) -> bool:
        """A train that gives its other end's position at the last stop must not draw up again."""
        last, left = self.journey.stops[-1], self.journey.stops[-2].departure
        off = abs(last.position_m - length - position)
        return length > 0 and off <= self._accuracy.doors and state.time > (left or 0.0)

    def _place(self, now: float, position: float, standing: bool) -> int:
        for i, stop in enumerate(self.journey.stops):
            beyond = position - stop.position_m
            if stop.position_m == self._served and beyond > -_PLATFORM_M:
                continue
            if stop.position_m == self._was_bound_for and not standing:
                return i
            if i == 0:
                if beyond < -_PLATFORM_M:
                    return i
            elif beyond < -self._reach(i, self._accuracy.short):
                return i
            elif beyond < _PLATFORM_M and not standing and now < (stop.departure or math.inf):
                return i  # it cannot have left yet, so it is still coming to a stand
        return len(self.journey.stops)
