"""The two runs that a recorded one is held against: the ideal, and one that a driver could make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from railglide.errors import InfeasibleError
from railglide.model.line import Line, Stop
from railglide.model.profile import Leg
from railglide.model.train import Train
from railglide.physics.grid import Grid
from railglide.physics.phases import phases_of
from railglide.physics.service_brake import on_its_service_brake
from railglide.review.slowings import Slowing
from railglide.solvers.methods import method_named
from railglide.solvers.problem import Problem, set_up
from railglide.solvers.result import legs_of
from railglide.solvers.settings import Settings
from railglide.tables.driver_margins import DRIVER_BRAKE_SHARE, DRIVER_UNDER_LIMIT_MS
from railglide.units import KMH, Floats

ON_TIME_S = 0.5
_UNDER_LIMIT_MS = 0.01  # a run that begins or ends in motion does so this far under the limit
_SHORTEST_CAP_M = 1.0
_SPARE_S = 1.0  # a driver is down to a limit this early, and leaves it this late
_ROUND_MS = 5 * KMH
_ROUNDING_SHARE = 0.02  # of the energy drawn: a round speed that costs more is not asked for
_AT_LIMIT_MS = 0.05


class Task(NamedTuple):
    """Positions are the line's own times `way`, so they rise, and `line` is turned to match.
    The slowings keep the line's own. `speeds` are at the two `ends`."""

    line: Line
    train: Train
    way: int
    ends: tuple[Stop, Stop]
    speeds: tuple[float, float]
    seconds: float
    slowings: Sequence[Slowing]


class _Cap(NamedTuple):
    """A limit on the head alone."""

    start: float
    end: float
    speed: float


def ideal_run(task: Task) -> Leg:
    """The fastest run, where the time is too short."""
    caps = [*map(_without_margins, _caps(task))]
    return _solved(_problem(task, task.train, 0.0, caps), task.seconds)


def drivable_run(task: Task) -> Leg:
    """With the margins that advice leaves a driver, and round speeds to make for."""
    train, caps = _as_driven(task.train), _caps(task)
    free = _solved(_problem(task, train, DRIVER_UNDER_LIMIT_MS, caps), task.seconds)
    if rounded := _round_speeds(task, free):
        with suppress(InfeasibleError):
            problem = _problem(task, train, DRIVER_UNDER_LIMIT_MS, caps + rounded)
            if problem.fastest_time < task.seconds:
                leg = _solved(problem, task.seconds)
                if leg.energy.net - free.energy.net < _ROUNDING_SHARE * free.energy.traction:
                    return leg
    return free


@lru_cache(maxsize=16)
def _as_driven(train: Train) -> Train:
    return on_its_service_brake(train, DRIVER_BRAKE_SHARE)


def _caps(task: Task) -> list[_Cap]:
    caps = []
    for each in task.slowings:
        start, end, place = (task.way * at for at in (each.start, each.end, each.place))
        caps.append(_Cap(start, max(end, start + _SHORTEST_CAP_M), each.speed))
        if each.least < each.speed - _ROUND_MS:
            caps.append(_Cap(place, place + _SHORTEST_CAP_M, each.least))
    return [cap for cap in caps if cap.speed]


def _without_margins(cap: _Cap) -> _Cap:
    """The limit for which a driver would slow like this."""
    spare = min(cap.speed * _SPARE_S, (cap.end - cap.start - _SHORTEST_CAP_M) / 2)
    return _Cap(cap.start + spare, cap.end - spare, cap.speed + DRIVER_UNDER_LIMIT_MS)


def _round_speeds(task: Task, leg: Leg) -> list[_Cap]:
    """Where power is cut short of a limit, the round speed below, until the run falls to it."""
    at, caps = task.way * leg.position, []
    for phase in phases_of(at, leg.speed, leg.time, leg.regime):
        row = int(at.searchsorted(phase.end))
        speed = math.floor(phase.end_speed / _ROUND_MS) * _ROUND_MS
        is_free = phase.end_speed < leg.limit[row - 1] - _AT_LIMIT_MS
        if phase.action == "accelerate" and is_free and speed > phase.start_speed:
            # A downhill may take the train faster, so the cap ends where it next would.
            over = (leg.speed[row:] < speed) | (leg.speed[row:] > phase.end_speed + _AT_LIMIT_MS)
            if over.any():
                caps.append(_Cap(phase.start, float(at[row + over.argmax()]), speed))
    return caps


def _problem(task: Task, train: Train, margin: float, caps: Sequence[_Cap]) -> Problem:
    def lowered(grid: Grid) -> Floats:
        limit = np.maximum(grid.limit - margin, grid.limit / 2)
        middle = (grid.position[1:] + grid.position[:-1]) / 2
        for cap in caps:
            cells = slice(*middle.searchsorted((cap.start, cap.end)))
            limit[cells] = np.minimum(limit[cells], cap.speed)
        return limit

    def between(first: float | None, last: float) -> Problem:
        return set_up(
            task.line,
            train,
            task.ends,
            start_speed=first,
            end_speed=last,
            longest_time=task.seconds,
            mirror=None if task.way > 0 else 0.0,
            marks=[at for cap in caps for at in (cap.start, cap.end)],
            lowered=lowered,
        )

    first, last = task.speeds
    if last:
        last = min(last, between(None, 0.0).course.grid.limit[-1] - _UNDER_LIMIT_MS)
    if first:
        first = min(first, math.sqrt(2 * between(None, last).start.kinetic) - _UNDER_LIMIT_MS)
    return between(first, last)


def _solved(problem: Problem, seconds: float) -> Leg:
    if seconds <= problem.fastest_time:
        return legs_of(problem, problem.fastest)[0]
    (leg,) = legs_of(problem, method_named("pmp", Settings())(problem, seconds))
    if not abs(leg.run_time - seconds) <= ON_TIME_S:
        raise InfeasibleError(f"no run was found that takes {seconds:.0f} s")
    return leg
