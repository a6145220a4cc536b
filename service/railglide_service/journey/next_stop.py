"""The way to the next stop, under the limits in force."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from railglide.model.line import LowAdhesion, Restriction
from railglide.model.timetable import Window
from railglide.model.train import AIR_BRAKE_S, Protection
from railglide.physics.grid import Grid, build_grid, cell_index
from railglide.physics.protection import Caution, Permitted, permitted_on
from railglide.tables.table import Tables
from railglide.units import GRAVITY
from railglide_service.estimation.interval import EXACT, PositionInterval
from railglide_service.estimation.train_model import Motion
from railglide_service.interface.events import ExternalRestrictions
from railglide_service.interface.messages import Journey, Limits
from railglide_service.journey.momentum import Momentum, momentum_of
from railglide_service.journey.progress import chainage

_SLOWEST_MS = 0.5  # A restriction below this speed closes its stretch.
_OVERLAP_M = 300.0  # Limits are known this far past the stop, in case of an overrun.
_BEHIND_M = 50.0  # Limits are known this far behind the train, since the position is an estimate.
_SAME_PLACE_M = 0.05  # Places that are nearer together differ only by rounding.
# A stop aims this far short of an end of authority, to leave room for its own error.
_SHORT_OF_AUTHORITY_M = 1.5
# A stop aims only this far short where the authority ends at the stop's mark.
_SHORT_AT_PLATFORM_M = 0.15
# A slow air brake aims this many metres shorter for each further second of delay.
_SHORT_FOR_DELAY_MS = 1.0
# An air brake aims at most this far short where the stand has to count as a call.
_MOST_AT_PLATFORM_M = 0.8
# The train keeps this clear of the protection, for the delays of messages and the steps of notches.
_CAUTION = Caution(0.5, 0.0)
# A stop ends with at least this deceleration, and has this speed in hand there.
_LAST_METRES_MS2, _LAST_METRES_MS = 0.25, 0.3
_PAST_RESTART_M = 10.0  # A train that is no further past a place to restart from still stops there.
# A stop allows for this many sigmas of noise, so no reading lies past the end of authority.
_NOISE_SIGMAS = 3
# A brake is taken to give at least this deceleration, so that a braking distance is finite.
_LEAST_BRAKE_MS2 = 0.01


@dataclass(frozen=True)
class PlanRequest:
    """The run to the next stop. Times are on the train's clock."""

    end: float
    arrival: float
    restrictions: tuple[Restriction, ...] = ()
    windows: tuple[Window, ...] = ()


class Imposed(NamedTuple):
    """All that binds the train besides the line's own limits, from every source."""

    authority: float = math.inf
    restrictions: tuple[Restriction, ...] = ()
    adhesion: tuple[LowAdhesion, ...] = ()
    direction: int = 1
    clears_at: float | None = None  # when the authority is expected to be extended

    @classmethod
    def by(
        cls, limits: Sequence[Limits], external: Sequence[ExternalRestrictions], direction: int = 1
    ) -> Imposed:
        """In the core's own positions."""
        slow = [Restriction(r.from_m, r.to_m, r.speed_ms) for s in limits for r in s.restrictions]
        slow += [r for source in external for r in source.restrictions]
        poor = [LowAdhesion(a.from_m, a.to_m, a.coefficient) for s in limits for a in s.adhesion]
        poor += [a for source in external for a in source.adhesion]
        ends = [direction * s.authority_m for s in limits if s.authority_m is not None]
        if direction < 0:
            slow, poor = [r.mirrored(0.0) for r in slow], [a.mirrored(0.0) for a in poor]
        authority = min(ends, default=math.inf)
        hints = (s.authority_clears_at for s in limits if s.authority_m == direction * authority)
        return cls(authority, tuple(slow), tuple(poor), direction, next(hints, None))


@dataclass(frozen=True, eq=False)
class RunToStop:
    """`end_of_authority` is also the start of a closed stretch, or an `impassable` place."""

    task: PlanRequest
    grid: Grid
    end_of_authority: float
    interval: PositionInterval
    momentum: Momentum | None
    impassable: bool  # the limit there leaves too little speed for a bank or a neutral section
    grip: tuple[tuple[float, float, float], ...]  # m/s² that the rails carry, with the head between
    imposed: Imposed
    protection: Permitted  # by true position
    permitted: Permitted  # by estimated position, for the front of the interval

    def chainage(self, position: float) -> float:
        return chainage(position, self.imposed.direction)

    def limit_at(self, position: float) -> float:
        return self.grid.limit.item(cell_index(self.grid, float(position)))

    def lowest_limit(self, start: float, end: float) -> float:
        """That binds the train while its head runs from one position to another."""
        first, last = (cell_index(self.grid, float(position)) for position in (start, end))
        return float(self.grid.limit[first : last + 1].min())

    def slope_before(self, position: float) -> float:
        """The pull of gravity, in m/s², on a train that comes to a stand there."""
        return self.grid.resistance.item(cell_index(self.grid, position - 1.0))

    def stopping_rate(self, brake: float, position: float) -> float:
        """Of a train that this brake stops there. A fall takes at most half of it, so that the
        rate stays positive."""
        return max(brake + self.slope_before(position), brake / 2)

    def lowest_grip(self, start: float, end: float) -> float:
        if not self.grip:
            return math.inf
        return min((grip for a, b, grip in self.grip if a <= end and start <= b), default=math.inf)


class DrivingOrder(NamedTuple):
    """What the journey asks for now. With no `route` the train is to stop and stay."""

    route: RunToStop | None
    departure: float = -math.inf
    changed: bool = False  # the orders are new with this state
    booked: float = -math.inf  # the departure, whether or not the train is ready for it
    speed_margin: float = 0.0  # by which the train may be faster than its states say
    kept_by: Literal["doors", "hold"] | None = None  # whatever the time


def run_to_stop(
    tables: Tables,
    journey: Journey,
    imposed: Imposed,
    interval: PositionInterval,
    span: tuple[float, float],
    arrival: float,
    before: RunToStop | None,
) -> RunToStop:
    """From the train's position to a stop. What `before` has that is still valid is kept."""
    (position, end), train, authority = span, tables.train, imposed.authority
    restrictions = []
    for r in imposed.restrictions:
        cleared = interval.surely_passes(r.end + train.length)
        if cleared < position - _BEHIND_M or r.start > end + _OVERLAP_M:
            continue
        if r.speed >= _SLOWEST_MS:
            restrictions.append(_widened(r, interval, train.length))
        elif cleared >= position:
            authority = min(authority, r.start)
    restrictions += _line_limits_widened(tables, interval, position, end)
    task = PlanRequest(end, arrival, tuple(restrictions), _windows(journey, position, end))
    covered = (min(position, end) - _BEHIND_M, end + _OVERLAP_M)
    if before and (before.task.end, before.task.restrictions) == (end, task.restrictions):
        task, grid, momentum = (
            before.task if task == before.task else task,
            before.grid,
            before.momentum,
        )
    else:
        grid = build_grid(tables.line, train, covered, restrictions=restrictions)
        momentum = momentum_of(train, grid, end)
    obstacle = momentum.obstacle(grid, position) if momentum else None
    impassable = obstacle is not None and obstacle < authority
    weight = GRAVITY * train.mass / train.inertia
    grip = tuple(
        (
            interval.may_reach(a.start),
            interval.surely_passes(a.end + train.length),
            a.coefficient * weight,
        )
        for a in imposed.adhesion
        if a.start < end + _OVERLAP_M and a.end + train.length > position - _BEHIND_M
    )
    if before and (before.task.end, before.imposed) == (end, imposed):
        protection = before.protection
    else:
        protection = permitted_on(
            tables.line, train, covered, _CAUTION, imposed.restrictions, imposed.authority
        )
    permitted = protection._replace(
        position=interval.may_reach_each(protection.position),
        target=interval.may_reach_each(protection.target),
    )
    authority = obstacle if obstacle is not None and impassable else authority
    return RunToStop(
        task, grid, authority, interval, momentum, impassable, grip, imposed, protection, permitted
    )


def _widened(limit: Restriction, interval: PositionInterval, length: float) -> Restriction:
    """So that it binds wherever within its interval the train is."""
    if interval == EXACT:
        return limit
    end = interval.surely_passes(limit.end + length) - length
    return Restriction(interval.may_reach(limit.start), end, limit.speed)


def _line_limits_widened(
    tables: Tables, interval: PositionInterval, position: float, end: float
) -> Iterator[Restriction]:
    limits, length = tables.line.limits, tables.train.length
    if interval == EXACT:
        return
    for change, (before, after) in zip(limits.starts[1:], pairwise(limits.values), strict=True):
        if change > end + _OVERLAP_M or min(before, after) >= tables.train.max_speed:
            continue
        if after < before and position < change and interval.may_reach(change) < end:
            yield Restriction(interval.may_reach(change), change, after)
        cleared = interval.surely_passes(change + length)
        if after > before and position < cleared and change + length < end:
            yield Restriction(change - _SAME_PLACE_M, cleared - length, before)


def _windows(journey: Journey, position: float, end: float) -> tuple[Window, ...]:
    """One to a place, since two could not be told apart."""
    placed = {
        round(p.position_m): Window(
            p.position_m,
            -math.inf if p.earliest is None else p.earliest,
            math.inf if p.latest is None else p.latest,
        )
        for p in journey.passes or ()
        if position < p.position_m < end
    }
    return tuple(placed[at] for at in sorted(placed))


def _clear_of_trip(route: RunToStop, protection: Protection | None) -> float:
    """Near its end a protection's curve allows only an ever slower creep, so stop before that."""
    if protection is None or route.imposed.authority == math.inf:
        return math.inf
    reaction = protection.reaction + _CAUTION.seconds
    gap = (_LAST_METRES_MS2 * reaction / 2 + _LAST_METRES_MS) * reaction
    return route.interval.may_reach(route.imposed.authority + protection.overlap) - gap


def stopping_point_of(
    route: RunToStop, tables: Tables, motion: Motion, position_noise: float
) -> float:
    """Where the train must next come to a stand."""
    end, authority = route.task.end, route.end_of_authority
    if authority == math.inf:
        return end
    reached = route.interval.may_reach(authority)
    train = tables.train
    slower = max(sum(train.brake_delays[:2]) - AIR_BRAKE_S, 0.0) * _SHORT_FOR_DELAY_MS
    clear = _clear_of_trip(route, train.protection) - slower
    if authority > end - _SAME_PLACE_M:
        short = min(slower, _MOST_AT_PLATFORM_M)
        return min(end, authority - _SHORT_AT_PLATFORM_M - short, reached - short, clear)
    noise = _NOISE_SIGMAS * position_noise
    stopping_point = min(reached - _SHORT_OF_AUTHORITY_M - slower, clear) - noise
    if route.momentum is None:
        return stopping_point
    # It stops where it can start again, if it can still brake for that place.
    restart = route.momentum.restart_before(stopping_point)
    brake = max(train.service_brake(motion.speed) / train.inertia, _LEAST_BRAKE_MS2)
    nearest = motion.position + motion.speed**2 / (2 * brake) - _PAST_RESTART_M
    return restart if nearest <= restart or motion.speed == 0 else stopping_point
