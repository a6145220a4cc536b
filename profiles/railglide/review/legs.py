"""Each run of a recording beside the best one between the same places, in the same time."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from railglide.errors import InfeasibleError
from railglide.model.geometry import Fix
from railglide.model.line import Line, Stop
from railglide.model.profile import Leg
from railglide.model.train import Train
from railglide.physics.grid import build_grid
from railglide.review.best import ON_TIME_S, Task, drivable_run, ideal_run
from railglide.review.fit import both_ways, fitted
from railglide.review.logged import Names, count_in, counted, load_during, loads_in
from railglide.review.overspeed import Overspeed, limits_along, overspeeds_in
from railglide.review.recorded import Run, run_of, sound_parts, sure_time
from railglide.review.slowings import Slowing, slowings_in
from railglide.review.stretches import (
    BadData,
    Samples,
    bad_data_in,
    has_too_few,
    hidden_calls,
    samples_of,
    stretches_in,
    unseen_in,
)
from railglide.units import KM, Floats

_SHORTEST_M, _SHORTEST_S = 100.0, 15.0  # a shorter move is shunting, or drawing up
_AT_STOP_M = 150.0  # a stand this near to a stop takes its name
_LOOSE_END_S = 5.0  # a fitted speed this near to a run's moving end is no evidence of overspeed
_SEEN_S = 2.5  # further from a believed fix, a fitted speed is no evidence of overspeed
_COARSE_S = 10.0  # fixes further apart are worth a warning
_METER_LAG_S = 3.0  # a run's count begins and ends this far into its stands


@dataclass(frozen=True, eq=False)
class ReviewedLeg:
    """`best` is the ideal run, and `drivable` has a driver's margins. Both make the `slowings`,
    and have `seconds`: the recorded time, and any that overspeed gained. Each is the fastest of
    its kind where that is too little. `train` has the load of this run. `limits` has a row of
    positions, and one of the line's limit from each on. `unexcused` is the same leg with its slow
    approach put down to the driver, if it has one."""

    origin: str
    destination: str
    recorded: Run
    best: Leg
    drivable: Leg
    seconds: float
    train: Train
    limits: Floats
    slowings: tuple[Slowing, ...]
    overspeeds: tuple[Overspeed, ...]
    metered_energy: float | None = None
    driver: str | None = None
    vehicle: str | None = None
    unexcused: ReviewedLeg | None = None

    @property
    def flat_out(self) -> bool:
        """The recorded run took less time than the train's data and the limits allow."""
        gained = sum(each.gained for each in self.overspeeds)
        return bool(self.seconds - gained < self.best.fastest_time)

    @property
    def overspeed(self) -> float:
        return max((each.most for each in self.overspeeds), default=0.0)

    @property
    def recorded_energy(self) -> float:
        return float(self.recorded.energy[-1])

    @property
    def drawn(self) -> float:
        return self.recorded.drawn

    @property
    def optimal_energy(self) -> float:
        if self.overspeeds:
            return min(self.best.energy.net, self.recorded_energy)
        return self.recorded_energy if self.flat_out else self.best.energy.net

    @property
    def drivable_energy(self) -> float:
        """Never above the recorded energy, since a driver did make that run."""
        if self.drivable.run_time > self.seconds + ON_TIME_S and not self.overspeeds:
            return self.recorded_energy
        return min(max(self.drivable.energy.net, self.optimal_energy), self.recorded_energy)

    @property
    def excess(self) -> float:
        """What a driver could have saved."""
        return self.recorded_energy - self.drivable_energy


@dataclass(frozen=True, eq=False)
class Review:
    """`doubts` are of the recording's contents, and `warnings` are its reader's.
    `metered_energy` is of the whole recording, with its stands."""

    line: Line
    train: Train
    legs: tuple[ReviewedLeg, ...]
    bad_data: tuple[BadData, ...]
    samples: Samples
    doubts: tuple[str, ...] = ()
    metered_energy: float | None = None
    warnings: tuple[str, ...] = ()


def review_of(line: Line, train: Train, fixes: Sequence[Fix]) -> Review:
    doubts: list[str] = []
    samples = samples_of(line, fixes, doubts.append)
    if samples.period > _COARSE_S:
        doubts.append(
            f"its fixes are {samples.period:.0f} s apart. What the driver did between them is not "
            "seen, and each start and stop counts as at full force, which understates the saving"
        )
    bad = sorted(bad_data_in(samples, fixes) + hidden_calls(samples, line))
    legs, loads = [], loads_in(fixes, train)
    ways = both_ways(line)
    for stretch in [*stretches_in(samples, bad)]:
        moved = stretch.position[-1] - stretch.position[0]
        if abs(moved) < _SHORTEST_M or np.ptp(stretch.time) < _SHORTEST_S:
            continue
        if has_too_few(stretch):
            (start, end), (origin, reached) = (row[[0, -1]].tolist() for row in stretch[:2])
            bad.append(BadData(start, end, origin, reached, "too few fixes to show the motion"))
            continue
        way, load = 1 if moved > 0 else -1, load_during(loads, stretch.time, train)
        loaded = train if load is None else replace(train, load=load)
        motion = fitted(ways[way], loaded, stretch._replace(position=way * stretch.position))
        for part, fault in sound_parts(motion, loaded):
            run = run_of(part, loaded, way)
            (start, end), (origin, reached) = (row[[0, -1]].tolist() for row in run[:2])
            if not fault and way * (reached - origin) >= _SHORTEST_M and end - start >= _SHORTEST_S:
                try:
                    seconds = sure_time(run, loaded, [*bad, *unseen_in(stretch)])
                    legs.append(_compared(ways[way], loaded, run, seconds, _seen(run, stretch)))
                except InfeasibleError as error:
                    fault = f"no run can be planned here: {error}"
            if fault:
                bad.append(BadData(start, end, origin, reached, fault))
    count = count_in(fixes, train, [leg.recorded for leg in legs], doubts.append)
    drivers, vehicles = Names(fixes, "driver"), Names(fixes, "vehicle")
    for k, leg in enumerate(legs):
        time = leg.recorded.time
        legs[k] = replace(
            leg,
            metered_energy=counted(count, time[0] - _METER_LAG_S, time[-1] + _METER_LAG_S),
            driver=drivers.during(time),
            vehicle=vehicles.during(time),
        )
    metered = None if count is None else float(count[1, -1])
    return Review(line, train, tuple(legs), tuple(sorted(bad)), samples, tuple(doubts), metered)


def _seen(run: Run, samples: Samples) -> Floats:
    """The run's speed near believed fixes, and NaN elsewhere."""
    times = samples.time[samples.believed]
    near = times.searchsorted(run.time + _SEEN_S) > times.searchsorted(run.time - _SEEN_S)
    for end in (0, -1):  # nothing beyond ties the fit there
        near &= (np.abs(run.time - run.time[end]) > _LOOSE_END_S) | (run.speed[end] == 0)
    if samples.is_sparse:  # the fit is free to swing between such fixes
        nearest = np.interp(run.time, samples.time, np.arange(len(samples.time))).round()
        return np.where(
            near, np.minimum(run.speed, samples.tracked_speed[nearest.astype(int)]), np.nan
        )
    return np.where(near, run.speed, np.nan)


def _compared(ahead: Line, train: Train, run: Run, seconds: float, seen: Floats) -> ReviewedLeg:
    """`ahead` is the line as the train meets it."""
    (start, end), (first, last) = run.position[[0, -1]].tolist(), run.speed[[0, -1]].tolist()
    way = run.way
    origin, destination = _name_at(ahead, way, start, first), _name_at(ahead, way, end, last)
    grid = build_grid(ahead, train, (way * start, way * end))
    limit, limits = (
        limits_along(run, grid),
        np.array([way * grid.position, [*grid.limit, grid.limit[-1]]]),
    )
    slowings, overspeeds = slowings_in(run, limit, train), overspeeds_in(run, limit, seen)
    if not last and _stop_at(ahead, way * end) is None:
        slowings.append(Slowing(end, end, 0.0, end, 0.0))
    seconds += sum(each.gained for each in overspeeds)
    ends = Stop(origin, way * start), Stop(destination, way * end)

    def making(made: tuple[Slowing, ...]) -> ReviewedLeg:
        task = Task(ahead, train, way, ends, (first, last), seconds, made)
        best = drivable = ideal_run(task)
        with suppress(InfeasibleError):  # the margins leave no run, as down a steep bank
            drivable = drivable_run(task)
        return ReviewedLeg(
            origin, destination, run, best, drivable, seconds, train, limits, made, (*overspeeds,)
        )

    leg, sure = making((*slowings,)), tuple(each for each in slowings if not each.is_approach)
    if sure != leg.slowings:
        with suppress(InfeasibleError):
            leg = replace(leg, unexcused=making(sure))
    return leg


def _stop_at(line: Line, position: float) -> Stop | None:
    stop = min(line.stops, key=lambda stop: abs(stop.position - position))
    return stop if abs(stop.position - position) < _AT_STOP_M else None


def _name_at(ahead: Line, way: int, position: float, speed: float) -> str:
    if not speed and (stop := _stop_at(ahead, way * position)):
        return stop.name
    return f"km {position / KM:z.1f}" + (" (moving)" if speed else "")
