"""A planned run: speed over distance, with its times and its energy."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from railglide.model.line import Stop
from railglide.units import Floats


class Regime(IntEnum):
    """How the train is driven. Files and messages carry the name in lower case."""

    POWER = 0
    HOLD = 1  # part of the power or of the brake, to keep a speed
    COAST = 2
    REGEN = 3  # the regenerative brake alone, with friction to spare
    BRAKE = 4

    @property
    def label(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Energy:
    """Joules. At the supply: `traction` drawn, `regen` returned, `auxiliary` drawn while running.

    The net energy goes to `auxiliary` and to: `resistance` (running, curves and tunnels),
    `height` (negative for a net descent), a gain in `kinetic` energy, the `friction` brakes, and
    `losses` between supply and wheel.
    """

    traction: float
    regen: float
    auxiliary: float
    height: float
    resistance: float = 0.0
    friction: float = 0.0
    losses: float = 0.0
    kinetic: float = 0.0

    @property
    def net(self) -> float:
        return self.traction + self.auxiliary - self.regen

    def __add__(self, other: Energy) -> Energy:
        return Energy(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


@dataclass(frozen=True, eq=False)
class Leg:
    """The run from one call to the next, in rows with constant acceleration between them.

    `position` is the head's, in the line's own metres, so it falls on a run in reverse. `time`
    counts from the first departure of the whole profile, dwell included. `force` (at the wheel,
    negative when braking), `regime` and `limit` (the one that binds the train, its length and top
    speed included) hold from a row to the next; the last row repeats the one before. A leg that
    is `short_by` some seconds had that much too little time, and is run flat out.
    """

    origin: Stop
    destination: Stop
    position: Floats
    time: Floats
    speed: Floats
    force: Floats
    regime: NDArray[np.int8]
    limit: Floats
    energy: Energy
    fastest_time: float
    protection: Floats | None = None  # rows of position and the speed permitted, NaN between curves
    short_by: float = 0.0

    @property
    def run_time(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def distance(self) -> float:
        return abs(float(self.position[-1] - self.position[0]))

    @property
    def top_speed(self) -> float:
        return float(self.speed.max())


@dataclass(frozen=True, eq=False)
class Profile:
    """One or more legs. The arrays are those of the legs joined, so a call has two rows."""

    legs: tuple[Leg, ...]

    @property
    def short_legs(self) -> tuple[int, ...]:
        """The indices of the legs that had too little time."""
        return tuple(k for k, leg in enumerate(self.legs) if leg.short_by)

    def without(self, legs: Collection[int]) -> Profile:
        """The other legs, to compare like with like. If there are none, all of them."""
        return Profile(tuple(leg for k, leg in enumerate(self.legs) if k not in legs) or self.legs)

    @property
    def run_time(self) -> float:
        """Seconds in motion, dwell aside."""
        return sum(leg.run_time for leg in self.legs)

    @property
    def fastest_time(self) -> float:
        return sum(leg.fastest_time for leg in self.legs)

    @property
    def energy(self) -> Energy:
        return sum((leg.energy for leg in self.legs[1:]), self.legs[0].energy)

    @property
    def top_speed(self) -> float:
        return max(leg.top_speed for leg in self.legs)

    @cached_property
    def position(self) -> Floats:
        return np.concatenate([leg.position for leg in self.legs])

    @cached_property
    def time(self) -> Floats:
        return np.concatenate([leg.time for leg in self.legs])

    @cached_property
    def speed(self) -> Floats:
        return np.concatenate([leg.speed for leg in self.legs])

    @cached_property
    def force(self) -> Floats:
        return np.concatenate([leg.force for leg in self.legs])

    @cached_property
    def regime(self) -> NDArray[np.int8]:
        return np.concatenate([leg.regime for leg in self.legs])

    @cached_property
    def limit(self) -> Floats:
        return np.concatenate([leg.limit for leg in self.legs])
