"""Each run of a recording beside the best one between the same places, in the same time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railglide.errors import InfeasibleError, TooLittleTimeError
from railglide.model.geometry import Fix
from railglide.model.line import Line, Stop
from railglide.model.profile import Leg
from railglide.model.train import Train
from railglide.physics.grid import build_grid, cell_index
from railglide.planning import plan
from railglide.review.fit import STEP_S, Motion, fitted
from railglide.review.stretches import (
    SAME_PLACE_M,
    BadData,
    Samples,
    bad_data_in,
    samples_of,
    spells,
    stretches_in,
)
from railglide.units import KM, Floats

_SHORTEST_M, _SHORTEST_S = 100.0, 15.0  # a shorter move is shunting, or drawing up
_CRAWL_MS = 1.0  # a start and a stop are timed from this speed, which wander does not reach
_GENTLEST_MS2 = 0.4  # below a crawl, the speed is taken to change by at least this
_AT_STOP_M = 150.0  # a stand this near to a stop takes its name
_SPARE_SHARE, _SPARE_MS2 = 1.4, 0.3  # a force beyond the train's by both is impossible
_SPARE_SPEED_SHARE = 1.2
_SLOW_MS = 3.0  # slower, a wrong force does next to no work
_DOUBT_MS2 = (
    0.05  # of a fitted force: this much beyond the electric brake is not put down to friction
)
_AROUND_S = 5  # is left out on either side of an impossible force
_UNDER_LIMIT_MS = 0.01


class Run(NamedTuple):
    """Positions are the line's own. `energy` is net, from the start, and `force` is in m/s²."""

    time: Floats
    position: Floats
    speed: Floats
    force: Floats
    energy: Floats


@dataclass(frozen=True, eq=False)
class ReviewedLeg:
    """`best` is the fastest run, where the recorded one took less time than the data allow."""

    origin: str
    destination: str
    recorded: Run
    best: Leg
    flat_out: bool

    @property
    def recorded_energy(self) -> float:
        return float(self.recorded.energy[-1])

    @property
    def optimal_energy(self) -> float:
        return self.recorded_energy if self.flat_out else self.best.energy.net


@dataclass(frozen=True, eq=False)
class Review:
    line: Line
    train: Train
    legs: tuple[ReviewedLeg, ...]
    bad_data: tuple[BadData, ...]
    samples: Samples
    doubts: tuple[str, ...] = ()


def review_of(line: Line, train: Train, fixes: Sequence[Fix]) -> Review:
    doubts: list[str] = []
    samples = samples_of(line, fixes, doubts.append)
    bad, legs = bad_data_in(samples, fixes), []
    ways = {1: line, -1: replace(line, geometry=None).reversed(0.0)}
    for stretch in [*stretches_in(samples, bad)]:
        moved = stretch.position[-1] - stretch.position[0]
        if abs(moved) < _SHORTEST_M or np.ptp(stretch.time) < _SHORTEST_S:
            continue
        way = 1 if moved > 0 else -1
        motion = fitted(ways[way], train, stretch._replace(position=way * stretch.position))
        for part, fault in _sound_parts(motion, train):
            run = _run_of(part, train, way)
            (start, end), (origin, reached) = (row[[0, -1]].tolist() for row in run[:2])
            if not fault and abs(reached - origin) >= _SHORTEST_M and end - start >= _SHORTEST_S:
                try:
                    legs.append(_compared(line, train, run, _sure_time(run, train, bad)))
                except InfeasibleError as error:
                    fault = f"no run can be planned here: {error}"
            if fault:
                bad.append(BadData(start, end, origin, reached, fault))
    return Review(line, train, tuple(legs), tuple(sorted(bad)), samples, tuple(doubts))


def _sound_parts(motion: Motion, train: Train) -> Iterator[tuple[Motion, str | None]]:
    """The parts between stands and impossible forces, and the latter with their fault."""
    most = np.array([(train.traction.at(v), train.service_brake(v)) for v in motion.speed]).T
    power, brake = _SPARE_SHARE * most / train.inertia + _SPARE_MS2
    impossible = (motion.force > power) | (motion.force < -brake)
    impossible &= motion.speed > _SLOW_MS
    impossible |= motion.speed > _SPARE_SPEED_SHARE * train.max_speed
    impossible = np.convolve(impossible, np.ones(2 * _AROUND_S + 1), "same") > 0
    moving = motion.speed > _CRAWL_MS
    for first, last in spells(impossible):
        if moving[first : last + 1].any():
            fault = (
                "more force or speed than the train has: bad fixes, or a wrong gradient or train"
            )
            yield Motion(*(column[first : last + 1] for column in motion)), fault
    for first, last in spells(moving & ~impossible):
        if last - first > 1:
            rows = np.array(motion)[:, first : last + 1]
            if first > 0 and not moving[first - 1]:
                rows = np.c_[_stand_beyond(motion, first, -1), rows]
            if last + 1 < len(moving) and not moving[last + 1]:
                rows = np.c_[rows, _stand_beyond(motion, last, 1)]
            yield Motion(*rows), None


def _stand_beyond(motion: Motion, row: int, way: int) -> list[float]:
    """Where the train would stand at the rate it has there. The best run is not given the time
    in which a real train's force builds up, or in which it creeps to the mark."""
    speed = motion.speed[row]
    rate = max((motion.speed[row - 2 * way] - speed) / (2 * STEP_S), _GENTLEST_MS2)
    seconds = way * min(speed / rate, STEP_S + _CRAWL_MS / rate)
    return [
        motion.time[row] + seconds,
        motion.position[row] + speed * seconds / 2,
        0.0,
        motion.force[row],
    ]


def _run_of(motion: Motion, train: Train, way: int) -> Run:
    forces = (motion.force * train.inertia).tolist()
    speeds = np.maximum(motion.speed, 1e-3).tolist()
    power = np.array([_power(train, *each) for each in zip(forces, speeds, strict=True)])
    energy = np.append(0.0, np.cumsum((power[1:] + power[:-1]) / 2 * np.diff(motion.time)))
    return Run(motion.time, way * motion.position, motion.speed, motion.force, energy)


def _power(train: Train, force: float, speed: float) -> float:
    """Errors to one side of the electric brake's limit would all count as friction."""
    electric = train.regen_force(speed)
    beyond = (-force - electric) / (train.inertia * _DOUBT_MS2)
    power = train.supply_power(force, speed)
    if electric and 0 < beyond < 2:
        doubted = (-force - electric) * min(2 - beyond, 1.0)
        power += (power - train.supply_power(0.0, speed)) * doubted / electric
    return power


def _sure_time(run: Run, train: Train, bad: Sequence[BadData]) -> float:
    """The running time. Where bad data hides a start or a stop, the train may have stood for much
    of it, and the best run must not gain by that time. So that part counts as at full force."""
    seconds = float(np.ptp(run.time))
    for gap in (each for each in bad if not each.left_out):
        for row, stand, seen in ((0, gap.start, gap.end_time), (-1, gap.end, gap.start_time)):
            hidden = gap.start_time < run.time[row] < gap.end_time
            hidden |= abs(stand - run.position[row]) < SAME_PLACE_M
            if hidden and not run.speed[row] and run.time[0] < seen < run.time[-1]:
                position, speed = (float(np.interp(seen, run.time, at)) for at in run[1:3])
                speed = max(speed, _CRAWL_MS)
                force = train.service_brake(speed) if row else train.traction.at(speed / 2)
                most = train.max_deceleration if row else train.max_acceleration
                rate = min(force / train.inertia, most)
                least = abs(position - run.position[row]) / speed + speed / (2 * rate or np.inf)
                seconds -= max(abs(seen - run.time[row]) - least, 0.0)
    return max(seconds, STEP_S)


def _compared(line: Line, train: Train, recorded: Run, seconds: float) -> ReviewedLeg:
    (start, end), speeds = recorded.position[[0, -1]].tolist(), recorded.speed[[0, -1]].tolist()
    origin, destination = _name_at(line, start, speeds[0]), _name_at(line, end, speeds[1])
    ends = sorted([Stop(origin, start), Stop(destination, end)], key=lambda stop: stop.position)
    between = replace(line, stops=tuple(ends), geometry=None)
    way = 1 if end > start else -1
    grid = build_grid(
        between if way > 0 else between.reversed(0.0), train, (way * start, way * end)
    )
    first, last = (
        min(speed, float(grid.limit[cell_index(grid, way * place)]) - _UNDER_LIMIT_MS)
        for place, speed in zip((start, end), speeds, strict=True)
    )

    def best(run_time: float | None) -> Leg:
        stops = (0, 1)[::way]
        return plan(
            between,
            train,
            from_stop=stops[0],
            to_stop=stops[1],
            start_speed=first,
            end_speed=last,
            run_time=run_time,
            fastest=run_time is None,
        ).legs[0]

    try:
        return ReviewedLeg(origin, destination, recorded, best(seconds), False)
    except TooLittleTimeError:
        return ReviewedLeg(origin, destination, recorded, best(None), True)


def _name_at(line: Line, position: float, speed: float) -> str:
    stop = min(line.stops, key=lambda stop: abs(stop.position - position))
    if not speed and abs(stop.position - position) < _AT_STOP_M:
        return stop.name
    return f"km {position / KM:z.1f}" + (" (moving)" if speed else "")
