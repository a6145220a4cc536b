"""A friction brake with a dead time and lags of its own."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from railglide.model.train import Train
from railglide.units import KMH

BITE_SPEED_MS = 10 * KMH
"""Below this speed the pads grip harder. An assumed value."""


@dataclass(frozen=True, kw_only=True)
class BitingTrain(Train):
    """A true train whose friction brake is stronger at rest by the share `bite`.

    No data sheet states this, so it is not a field of `Train`.
    """

    bite: float


class FrictionBrake:
    """Follows a demand in newtons after the dead time, through the apply or the release lag."""

    def __init__(self, delays: tuple[float, float, float], bite: float) -> None:
        self._dead_time, self._apply_lag, self._release_lag = delays
        self._bite = bite
        self._demand = self._aim = self._force = 0.0
        self._delayed: deque[tuple[float, float]] = deque()

    @classmethod
    def of(cls, train: Train) -> FrictionBrake | None:
        """None if the friction brake and the electric brake act as one."""
        bite = train.bite if isinstance(train, BitingTrain) else 0.0
        if train.friction_delays is None and not bite:
            return None
        return cls(train.brake_delays, bite)

    def hold(self, force: float) -> None:
        """Begin with this force applied."""
        self._demand = self._aim = self._force = force

    def demand(self, time: float, force: float) -> None:
        if force != self._demand:
            self._demand = force
            self._delayed.append((time + self._dead_time, force))

    def forces(self, time: float, step: float, speed: float) -> tuple[float, float]:
        """The force at the wheel after a step from `time`, and its mean over the step."""
        factor = 1 + self._bite * max(1 - speed / BITE_SPEED_MS, 0.0)
        force, mean = self._follow(time, step)
        return factor * force, factor * mean

    def advance(self, time: float, step: float) -> None:
        self._force = self._follow(time, step)[0]
        while self._delayed and self._delayed[0][0] <= time + step:
            self._aim = self._delayed.popleft()[1]

    def _follow(self, time: float, step: float) -> tuple[float, float]:
        """Integrate the lag exactly, from one change of demand to the next."""
        force, aim, done, impulse = self._force, self._aim, 0.0, 0.0
        for due, next_aim in (*self._delayed, (math.inf, 0.0)):
            span = min(due - time, step) - done
            if span > 0:
                lag = self._apply_lag if aim > force else self._release_lag
                change = (aim - force) * (-math.expm1(-span / lag) if lag > 0 else 1.0)
                impulse += aim * span - change * lag
                force, done = force + change, done + span
            if due - time >= step:
                break
            aim = next_aim
        return force, impulse / step
