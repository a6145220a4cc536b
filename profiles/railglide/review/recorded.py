"""The runs in a fitted motion, with their energy and their running time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railglide.model.train import Train
from railglide.review.fit import STEP_S, Motion
from railglide.review.stretches import SAME_PLACE_M, BadData, spells
from railglide.units import Floats

_CRAWL_MS = 1.0  # a start and a stop are timed from this speed, which wander does not reach
_GENTLEST_MS2 = 0.4  # below a crawl, the speed is taken to change by at least this
_SPARE_SHARE, _SPARE_MS2 = 1.4, 0.3  # a force beyond the train's by both is impossible
_SPARE_SPEED_SHARE = 1.2
_SLOW_MS = 3.0  # slower, a wrong force does next to no work
_FORCE_ERROR_MS2 = (
    0.05  # a fitted force this far beyond the electric brake is not put down to friction
)
_AROUND_S = 5  # is left out on either side of an impossible force


class Run(NamedTuple):
    """Positions are the line's own. `energy` is net, from the start, and `force` is in m/s²."""

    time: Floats
    position: Floats
    speed: Floats
    force: Floats
    energy: Floats

    @property
    def way(self) -> int:
        return 1 if self.position[-1] > self.position[0] else -1

    @property
    def drawn(self) -> float:
        """The energy before any is returned."""
        return float(np.maximum(np.diff(self.energy), 0.0).sum())


def sound_parts(motion: Motion, train: Train) -> Iterator[tuple[Motion, str | None]]:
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


def run_of(motion: Motion, train: Train, way: int) -> Run:
    forces = (motion.force * train.inertia).tolist()
    speeds = np.maximum(motion.speed, 1e-3).tolist()
    power = np.array([_power(train, *each) for each in zip(forces, speeds, strict=True)])
    energy = np.append(0.0, np.cumsum((power[1:] + power[:-1]) / 2 * np.diff(motion.time)))
    return Run(motion.time, way * motion.position, motion.speed, motion.force, energy)


def _power(train: Train, force: float, speed: float) -> float:
    """Errors to one side of the electric brake's limit would all count as friction."""
    electric = train.regen_force(speed)
    beyond = (-force - electric) / (train.inertia * _FORCE_ERROR_MS2)
    power = train.supply_power(force, speed)
    if electric and 0 < beyond < 2:
        electric_too = (-force - electric) * min(2 - beyond, 1.0)
        power += (power - train.supply_power(0.0, speed)) * electric_too / electric
    return power


def sure_time(run: Run, train: Train, bad: Sequence[BadData]) -> float:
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
