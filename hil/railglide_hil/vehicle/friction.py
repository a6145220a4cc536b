"""A friction brake with a dead time and lags of its own."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from random import Random

from railglide.model.train import Train
from railglide.units import KMH

BITE_SPEED_MS = 10 * KMH
"""Below this speed the pads grip harder. An assumed value."""


@dataclass(frozen=True, kw_only=True)
class Form:
    """What a true train does that no data sheet states, and the service's model mostly lacks."""

    bite: float = 0.0  # the share by which the friction brake is stronger at rest
    brake_rate: float = math.inf  # m/s³: the friction brake's force changes no faster
    pad_scatter: float = 0.0  # the share by which its force may be off, anew for each stop
    jitter: float = 0.0  # seconds by which each command may come later
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class TrueTrain(Train):
    form: Form


def form_of(train: Train) -> Form:
    return train.form if isinstance(train, TrueTrain) else Form()


class FrictionBrake:
    """Follows a demand in newtons after the dead time, through the apply or the release lag."""

    def __init__(self, train: Train) -> None:
        self._dead_time, self._apply_lag, self._release_lag = train.brake_delays
        self._form = form = form_of(train)
        self._rate, self._chance = form.brake_rate * train.inertia, Random(f"pads {form.seed}")
        self._demand = self._aim = self._force = 0.0
        self._pads = 1.0
        self._delayed: deque[tuple[float, float]] = deque()

    @classmethod
    def of(cls, train: Train) -> FrictionBrake | None:
        """None if the friction brake and the electric brake act as one."""
        form = form_of(train)
        is_apart = form.bite or form.pad_scatter or form.brake_rate < math.inf
        return cls(train) if train.friction_delays or is_apart else None

    def on_start(self) -> None:
        self._pads = 1 + self._form.pad_scatter * self._chance.uniform(-1, 1)

    def begin_with(self, force: float) -> None:
        """Begin with this force applied."""
        self._demand = self._aim = self._force = force

    def demand(self, time: float, force: float) -> None:
        if force != self._demand:
            self._demand = force
            due = max(time + self._dead_time, self._delayed[-1][0] if self._delayed else -math.inf)
            self._delayed.append((due, force))

    def bite(self, speed: float) -> float:
        """The force at the wheel for each newton that `follow` gives."""
        if speed >= BITE_SPEED_MS:
            return self._pads
        return self._pads * (1 + self._form.bite * (1 - speed / BITE_SPEED_MS))

    def arrive(self, time: float, force: float) -> None:
        """End a step at `time`, with the force that `follow` gave for it."""
        self._force = force
        while self._delayed and self._delayed[0][0] <= time:
            self._aim = self._delayed.popleft()[1]

    def follow(self, time: float, step: float) -> tuple[float, float]:
        """The force after a step from `time`, and its mean over the step.

        The lag is integrated exactly, from one change of demand to the next.
        """
        force, aim, done, impulse = self._force, self._aim, 0.0, 0.0
        for due, next_aim in (*self._delayed, (math.inf, 0.0)):
            is_last = due - time >= step
            span = (step if is_last else due - time) - done
            if span > 0:
                lag = self._apply_lag if aim > force else self._release_lag
                change = (aim - force) * (-math.expm1(-span / lag) if lag > 0 else 1.0)
                if abs(change) > self._rate * span:
                    change = math.copysign(self._rate * span, change)
                    impulse += (force + change / 2) * span
                else:
                    impulse += aim * span - change * lag
                force, done = force + change, done + span
            if is_last:
                break
            aim = next_aim
        return force, impulse / step
