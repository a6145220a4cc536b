"""The force of each notch."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.model.train import Train


class NotchForces(NamedTuple):
    """The force of one notch on each side, in m/s², and the number of notches."""

    power: float
    brake: float
    highest: int
    lowest: int

    def force(self, notch: int) -> float:
        return notch * (self.power if notch > 0 else self.brake)

    def fractional_notch(self, force: float) -> float:
        """The notch, with a fraction, that gives a force."""
        step = self.power if force > 0 else self.brake
        return min(max(force / max(step, 1e-6), self.lowest), self.highest)

    def at_most(self, force: float) -> int:
        return math.floor(self.fractional_notch(force) + 1e-9)

    def at_least(self, force: float) -> int:
        return math.ceil(self.fractional_notch(force) - 1e-9)

    def scaled(self, power: float, brake: float) -> NotchForces:
        return NotchForces(self.power * power, self.brake * brake, self.highest, self.lowest)


def notch_forces(train: Train, full_power: float, full_brake: float) -> NotchForces:
    power, brake = train.power_notches, train.brake_notches
    return NotchForces(full_power / power, full_brake / brake, power, -brake)
