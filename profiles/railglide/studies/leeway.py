"""How far each time of a timetable may move, and the timetable with other times.

Departures and arrivals alternate as events, so the slots between them alternate between runs and
dwells: leg k leaves at event 2k, and its run is slot 2k.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from operator import attrgetter

from railglide.errors import InfeasibleError, InputError
from railglide.model.line import Line
from railglide.model.profile import Leg, Profile
from railglide.model.schedule import OneWay, ScheduledLeg, one_way_runs
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.physics.course import check_passable
from railglide.physics.trajectory import InitialState, times_of
from railglide.planning import plan
from railglide.solvers.curves.family import fastest_rows
from railglide.studies.base_run import check_range
from railglide.studies.sharing import Slot
from railglide.tables.build import course_with_margins
from railglide.tables.margins import Margins
from railglide.units import PERCENT

LEAST_SUPPLEMENT = 0.02
_LEAST_STAND_S = 2  # the ATO stands this long at every call


@dataclass(frozen=True)
class Bounds:
    """What a new timetable must keep to. `retime` says what each means."""

    least_supplement: float = LEAST_SUPPLEMENT
    least_dwell: float | None = None
    max_shift: float | None = None
    max_dwell_shift: float | None = None
    fixed: Sequence[int | str] = ()
    step: float = 1.0
    no_early_departure: bool = False

    def __post_init__(self) -> None:
        check_range("the least supplement", self.least_supplement, 0, 100, "%", PERCENT)
        check_range("the step", self.step, 0.1, 60, "s")
        if self.least_dwell is not None:
            check_range("the least dwell", self.least_dwell, _LEAST_STAND_S, 3600, "s")
        if self.max_shift is not None:
            check_range("the greatest shift", self.max_shift, 0, 86_400, "s")
        if self.max_dwell_shift is not None:
            check_range("the greatest shift of a dwell", self.max_dwell_shift, 0, 3600, "s")


@dataclass(frozen=True, eq=False)
class Leeway:
    """A timetable with the bounds of each slot, and the `kept` events, which do not move."""

    line: Line
    train: Train
    timetable: Timetable
    bounds: Bounds
    legs: tuple[ScheduledLeg, ...]
    fastest: tuple[float, ...]  # each leg's, as the ATO drives
    slots: tuple[Slot, ...]
    kept: tuple[int, ...]
    windowed: tuple[int, ...]  # the legs with a passing window

    @property
    def events(self) -> list[float]:
        return events_of(self.legs)

    @property
    def least_times(self) -> tuple[float, ...]:
        return tuple(time * (1 + self.bounds.least_supplement) for time in self.fastest)

    def timetable_at(self, events: Sequence[float]) -> Timetable:
        old = self.timetable.calls
        calls, at = list(old), 0
        for k, leg in enumerate(self.legs):
            departure, arrival = round(events[2 * k], 6), round(events[2 * k + 1], 6)
            # A terminus may have one row to arrive and one to leave. Their inner times follow.
            while (old[at].departure, old[at + 1].arrival) != (leg.departure, leg.arrival):
                if k and old[at].departure is not None:
                    calls[at] = replace(calls[at], departure=calls[at].arrival)
                at += 1
                if k and old[at].arrival is not None:
                    calls[at] = replace(calls[at], arrival=departure)
            calls[at] = replace(calls[at], departure=departure)
            calls[at + 1] = replace(calls[at + 1], arrival=arrival)
            # On a line without stop names the calls were matched by order, so write indices.
            for row, stop in ((at, leg.origin), (at + 1, leg.destination)):
                if stop.name.isdecimal():
                    calls[row] = replace(calls[row], stop=stop.name)
            at += 1
        return replace(self.timetable, calls=tuple(calls))


def leeway_of(line: Line, train: Train, timetable: Timetable, bounds: Bounds) -> Leeway:
    runs = one_way_runs(line, timetable)
    legs = tuple(leg for run in runs for leg in run.legs)
    fastest = tuple(_ato_time(line, train, leg) for leg in legs)
    shift = math.inf if bounds.max_shift is None else bounds.max_shift
    slots = []
    for k, leg in enumerate(legs):
        if k:
            turns = leg.direction != legs[k - 1].direction
            slots.append(_dwell(leg.departure - legs[k - 1].arrival, bounds, turns=turns))
        low = max(fastest[k] * (1 + bounds.least_supplement), leg.run_time - shift)
        energy = _energy_over_time(line, train, leg)
        slots.append(Slot(leg.run_time, low, leg.run_time + shift, energy))
    windowed = _windowed(runs)
    held = {2 * k + end for k in windowed for end in (0, 1)}
    kept = tuple(sorted({0, len(slots), *held, *_fixed_events(line, timetable, legs, bounds)}))
    return Leeway(line, train, timetable, bounds, legs, fastest, tuple(slots), kept, windowed)


def events_of(legs: Sequence[ScheduledLeg]) -> list[float]:
    return [time for leg in legs for time in (leg.departure, leg.arrival)]


def drive_energy(run: Leg | Profile) -> float:
    """Auxiliaries are left out: they run from first departure to last arrival either way."""
    return run.energy.traction - run.energy.regen


def leg_planner(line: Line, train: Train, leg: ScheduledLeg) -> Callable[..., Profile]:
    """`plan` for this leg alone."""
    stops = sorted((leg.origin, leg.destination), key=attrgetter("position"))
    first = stops.index(leg.origin)
    return partial(
        plan, replace(line, stops=tuple(stops)), train, from_stop=first, to_stop=1 - first
    )


def _dwell(now: float, bounds: Bounds, *, turns: bool) -> Slot:
    """A turn-back needs more than a least dwell, so only a greatest shift lets it change."""
    shift, least = bounds.max_dwell_shift, bounds.least_dwell
    if shift is None:
        return Slot(now, now if least is None or turns else min(least, now), now, lambda _: 0.0)
    low = max(now - shift, min(least or _LEAST_STAND_S, now))
    return Slot(now, low, now + shift, lambda _: 0.0)


def _fixed_events(
    line: Line, timetable: Timetable, legs: Sequence[ScheduledLeg], bounds: Bounds
) -> list[int]:
    ends = [stop for leg in legs for stop in (leg.origin, leg.destination)]
    fixed = [line.stops[line.stop_index(name)] for name in bounds.fixed]
    for stop in fixed:
        if stop not in ends:
            raise InputError(f"timetable {timetable.name} has no call at {stop.name} to fix")
    return [event for event, stop in enumerate(ends) if stop in fixed]


def _windowed(runs: Sequence[OneWay]) -> tuple[int, ...]:
    found = []
    for k, (leg, passes) in enumerate((leg, run.passes) for run in runs for leg in run.legs):
        low, high = sorted((leg.origin.position, leg.destination.position))
        if any(low <= window.position <= high for window in passes):
            found.append(k)
    return tuple(found)


def _ato_time(line: Line, train: Train, leg: ScheduledLeg) -> float:
    """The fastest run within the control margins, and the time that force takes to build up."""
    start, end = leg.origin.position, leg.destination.position
    if end < start:
        line, start, end = line.reversed(), line.mirror(start), line.mirror(end)
    course = course_with_margins(line, train, Margins(), (start, end))
    check_passable(course, 0.0)
    fastest = float(times_of(fastest_rows(course, InitialState(float(start), 0.0)))[-1])
    pull = min(train.traction.at(0.0) / train.inertia, train.max_acceleration)
    return fastest + train.dead_time + train.lag + pull / train.max_jerk


def _energy_over_time(line: Line, train: Train, leg: ScheduledLeg) -> Callable[[float], float]:
    alone = leg_planner(line, train, leg)

    @cache
    def energy(time: float) -> float:
        try:
            run = alone(run_time=time)
        except InfeasibleError:
            return math.inf
        return drive_energy(run)

    return energy
