"""Driving the runs of a campaign, and judging each stop."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from railglide.errors import InfeasibleError, InputError
from railglide.model.line import Line
from railglide.model.train import Train
from railglide.planning import plan
from railglide.tables import build_tables
from railglide.units import PERMIL
from railglide.workers import Failure, each_done
from railglide_hil.campaign.drivable import drivable
from railglide_hil.campaign.energy import Excess, excess_of, total
from railglide_hil.campaign.families import FAMILIES, Family, family_named
from railglide_hil.campaign.generate import STOPS_PER_RUN, Draw, draw
from railglide_hil.campaign.own import Own
from railglide_hil.run.conditions import Authority, Restrictions
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.results import (
    Moment,
    RunResult,
    StopResult,
    Tolerances,
    notch_changes_per_minute,
)
from railglide_hil.run.styles import Style
from railglide_hil.vehicle.track import restricted
from railglide_service.ato.tuning import Tuning
from railglide_service.interface.messages import SENSOR_FAULT

TOLERANCES = FAMILIES["default"].tolerances
HILLY = 20 * PERMIL
"""A line is hilly if it has a gradient this steep: the train then gains speed as it coasts."""
SPARE = 0.02
"""Arrival and energy are judged if a leg had this much more than the drivable fastest time."""
FIRST_ARRIVAL_S = 3.0
"""The tolerance on a first leg, where the train is not yet known, unless the family's is wider."""
AMPLE = 0.1
"""With less to spare, each second that a margin takes costs several per cent of the energy."""
RUNS_PER_SEED = 1_000_000
_SLOPE_S = 0.2  # over which a deceleration is read from the trace
_tables = lru_cache(maxsize=2)(build_tables)  # runs on a user's line share them


@dataclass(frozen=True)
class JudgedStop:
    """`spare` is the time that the true train had beyond its fastest, as a share of that.
    `conventional` is the excess of the conventional driver, if that was driven too."""

    result: StopResult
    spare: float
    tolerances: Tolerances = TOLERANCES
    excess: Excess = field(default_factory=Excess)
    conventional: Excess = field(default_factory=Excess)

    @property
    def timed(self) -> bool:
        return self.spare >= SPARE

    @property
    def faults(self) -> list[str]:
        untimed = replace(self.tolerances, arrival_s=math.inf)
        return self.result.faults(self.tolerances if self.timed else untimed)


@dataclass(frozen=True)
class Trial:
    """One run. `failure` says why it ended before its last stop, if it did. The leg is then
    `unfinished`."""

    seed: int
    description: str
    stops: tuple[JudgedStop, ...]
    failure: str | None
    family: str = "default"
    hilly: bool = False
    false_alarm: str | None = None  # the first `status` that distrusts the sensors, which are sound
    unfinished: StopResult | None = None
    booked: int = STOPS_PER_RUN  # stops
    holding_brake: bool = True

    @property
    def excess(self) -> Excess:
        return total(stop.excess for stop in self.stops)

    @property
    def energy_excess_pct(self) -> float | None:
        """None if no leg of the run counts."""
        return self.excess.percent

    @property
    def notch_changes_per_minute(self) -> float:
        return notch_changes_per_minute([stop.result for stop in self.stops])

    @property
    def second_starts(self) -> int:
        return sum(stop.result.second_starts for stop in self.stops)

    @property
    def faults(self) -> list[str]:
        found = [f"{s.result.stop.name}: {fault}" for s in self.stops for fault in s.faults]
        alarm = self.false_alarm and f"a false alarm: {self.false_alarm}"
        return [*found, *filter(None, (alarm, self.failure))]


def seeds_of(seed: int, stops: int, own: Own | None = None) -> range:
    """The seeds of a campaign's runs. A longer campaign begins with those of a shorter one."""
    runs = own.runs_for(stops) if own else math.ceil(stops / STOPS_PER_RUN)
    return range(seed * RUNS_PER_SEED, seed * RUNS_PER_SEED + runs)


def drive(case: Draw, tuning: Tuning | None = None, style: Style = Style.OPTIMAL) -> RunResult:
    """The result is in the positions of `case.line`, whichever way the service ran."""
    line, timetable, sensors, conditions = case.line, case.timetable, case.sensors, case.conditions
    mirror, told = line.mirror(0.0), case.told_line or line
    if case.backwards:
        calls = tuple(replace(c, stop=len(line.stops) - 1 - int(c.stop)) for c in timetable.calls)
        passes = tuple(replace(w, position=mirror - w.position) for w in timetable.passes)
        timetable = replace(timetable, calls=calls, passes=passes)
        line, told = line.reversed(), told.reversed(mirror)
        sensors, conditions = sensors.mirrored(mirror), conditions.mirrored(mirror)
    run = run_in_process(
        line,
        case.train,
        timetable,
        actual=case.actual,
        sensors=sensors,
        conditions=conditions,
        plant=case.plant,
        style=style,
        tables=_tables(told, case.train),
        tuning=tuning,
    )
    return run.mirrored(mirror) if case.backwards else run


def judge(
    seed: int,
    case: Draw,
    run: RunResult,
    family: str = "default",
    baseline: RunResult | None = None,
    own: Own | None = None,
) -> Trial:
    """The `baseline` is the same case, driven by the conventional driver."""
    tolerances = limits_of(family, own).tolerances
    first = replace(tolerances, arrival_s=max(tolerances.arrival_s, FIRST_ARRIVAL_S))

    def excess(driven: RunResult | None, leg: int) -> Excess:
        if driven is None:
            return Excess()
        one_leg = replace(driven, stops=driven.stops[leg : leg + 1])
        return excess_of(case.line, case.actual_on(leg), one_leg, case.conditions.slippery)

    stops = []
    for leg, stop in enumerate(run.stops):
        judged = JudgedStop(stop, _spare(case, run, stop), tolerances if leg else first)
        if judged.timed:
            judged = replace(judged, excess=excess(run, leg), conventional=excess(baseline, leg))
        stops.append(judged)
    hilly = max(map(abs, case.line.gradients.values)) >= HILLY
    shown = as_told(case, run) if own else run
    failure = run.failure and "; ".join([*shown.unfinished_faults(tolerances), run.failure])
    stops = [replace(stop, result=each) for stop, each in zip(stops, shown.stops, strict=True)]
    alarms = (s.reason for _, s in run.log.statuses if SENSOR_FAULT in s.reason)
    alarm = next(alarms, None)
    text, booked = case.describe(), len(case.timetable.calls) - 1
    return Trial(
        seed,
        text,
        tuple(stops),
        failure,
        family,
        hilly,
        alarm,
        shown.unfinished,
        booked,
        run.holding_brake,
    )


def as_told(case: Draw, run: RunResult) -> RunResult:
    """In the positions that the service was given, which on a user's line are the user's."""
    return run.mirrored(case.line.mirror(0.0)) if case.backwards else run


def limits_of(family: str, own: Own | None) -> Family:
    return own.family if own else family_named(family)


@dataclass(frozen=True)
class Variant:
    """How a campaign is driven. `calm` leaves out protections and events. With `baseline`, the
    conventional driver drives each run too. With `own`, the line and train are a user's."""

    tuning: Tuning | None = None
    calm: bool = False
    baseline: bool = False
    own: Own | None = None

    def run(self, seed: int, family: str) -> tuple[Draw, RunResult, Trial]:
        if self.own:
            case = self.own.draw(seed, events=not self.calm)
        else:
            case = draw(seed, family, protect=not self.calm, events=not self.calm)
        run = drive(case, self.tuning)
        baseline = drive(case, self.tuning, Style.CRUISE) if self.baseline else None
        return case, run, judge(seed, case, run, family, baseline, self.own)


def try_seed(seed: int, family: str = "default", variant: Variant | None = None) -> Trial:
    """A crash fails this run, and leaves the others to go on. A broken plant ends them all."""
    variant = variant or Variant()
    limits_of(family, variant.own)
    try:
        return variant.run(seed, family)[2]
    except Exception as error:
        if variant.own and variant.own.plant and isinstance(error, InputError):
            raise InputError(f"run {seed}: {error}") from None
        booked = len(variant.own.way(seed).fastest) if variant.own else STOPS_PER_RUN
        return Trial(seed, "", (), f"the run raised {error!r}", family, booked=booked)


def try_seeds(
    seeds: Sequence[int], jobs: int, family: str = "default", variant: Variant | None = None
) -> Generator[Trial]:
    """In order, and the same whatever the number of processes."""
    attempt = partial(try_seed, family=family, variant=variant)
    if jobs == 1 or len(seeds) < 2:
        yield from map(attempt, seeds)
        return
    early: dict[int, Trial | Failure] = {}
    with closing(each_done(attempt, seeds, jobs)) as results:
        for index, seed in enumerate(seeds):
            while index not in early:
                early.update([next(results)])
            if isinstance(trial := early.pop(index), Failure):
                run = f"run {seed}: "  # a broken plant's error has this already
                raise InputError(run + trial.reason.removeprefix(run))
            yield trial


def _spare(case: Draw, run: RunResult, stop: StopResult) -> float:
    """The least of the spare time when the doors closed, and after each event that cost time.

    Nobody can plan for a restriction before it is announced, or for the end of a wait before it
    comes, so each of those starts the count again from the train's true state.
    """
    booked = stop.arrived_at - stop.arrival_error
    index = case.line.stops.index(stop.stop)
    actual = case.actual_on(index - 1)

    def spare(line: Line, since: Moment) -> float:
        best = drivable(line, actual, case.conditions.slippery)
        start = best.start_s(since.position) if since is departure else 0.0
        return (booked - since.time) / (start + _fastest(*best, since, index)) - 1

    line, spares = case.line, []
    departure = Moment(stop.released_at, stop.origin.position, 0.0)
    for moment, action in run.log.events:
        if moment.time >= stop.arrived_at:
            break
        under_way = moment.time > departure.time
        if isinstance(action, Restrictions):
            before, line = line, restricted(case.line, action.restrictions)
            if under_way and (left := spare(line, moment)) < spare(before, moment) - 1e-3:
                spares.append(left)
        elif under_way and action == Authority(None):
            spares.append(spare(line, earliest_power(actual, run, moment)))
    return min([spare(line, departure), *spares])


def earliest_power(train: Train, run: RunResult, told: Moment) -> Moment:
    """Where a train that is `told` to go can have full power, as if that came in one step.

    Until the dead time is over its force is fixed. The change then takes the lag, or the time that
    the jerk check asks for if that is longer: a step of the allowed size each second.
    """
    force = float(np.interp(told.time, run.trace.time, run.trace.force)) / train.inertia
    change = train.traction.at(told.speed) / train.inertia - force
    delay = train.dead_time + max(train.lag, change / (2 * train.max_jerk) - 0.5)
    before = told.time - _SLOPE_S
    slowing = (float(np.interp(before, run.trace.time, run.trace.speed)) - told.speed) / _SLOPE_S
    if slowing <= 0 or force >= 0 or told.speed <= 0:
        return told
    moving = min(delay, told.speed / slowing)
    speed = told.speed - slowing * moving
    return Moment(told.time + delay, told.position + (told.speed + speed) / 2 * moving, speed)


def _fastest(line: Line, train: Train, since: Moment, stop: int) -> float:
    try:
        profile = plan(
            line,
            train,
            start_position=since.position,
            start_speed=max(since.speed, 0.0),
            to_stop=stop,
            non_stop=True,
            fastest=True,
        )
    except InfeasibleError:  # already too fast for what lies ahead, which other checks catch
        return math.inf
    return profile.legs[0].run_time
