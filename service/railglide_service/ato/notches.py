"""The force of each notch."""

from __future__ import annotations

import math
from typing import NamedTuple

_SLIGHT = 1e-6  # m/s²; stands in for no force, so that the notches keep their order


class NotchForces(NamedTuple):
    """The full force on each side, in m/s², and the highest and lowest notch."""

    power: float
    brake: float
    highest: int
    lowest: int

    @property
    def power_step(self) -> float:
        return self.power / self.highest

    @property
    def brake_step(self) -> float:
        return self.brake / -self.lowest

    def force(self, notch: int) -> float:
        return notch * (self.power / self.highest if notch > 0 else self.brake / -self.lowest)

    def fractional_notch(self, force: float) -> float:
        if force > 0:
            return min(force / self.power, 1.0) * self.highest
        return min(-force / self.brake, 1.0) * self.lowest

    def notch_at_most(self, force: float) -> int:
        return math.floor(self.fractional_notch(force) + 1e-9)

    def at_most(self, force: float) -> float:
        """The greatest force of a notch that is not above `force`, or else the full brake."""
        return self.force(self.notch_at_most(force))

    def at_least(self, force: float) -> float:
        return self.force(math.ceil(self.fractional_notch(force) - 1e-9))

    def nearest(self, force: float, present: int, hysteresis: float) -> float:
        """The `present` notch is kept until `force` is `hysteresis` notches beyond half way."""
        wanted = self.fractional_notch(force)
        return self.force(present if abs(wanted - present) <= 0.5 + hysteresis else round(wanted))

    def scaled(self, power: float, brake: float) -> NotchForces:
        power, brake = max(self.power * power, _SLIGHT), max(self.brake * brake, _SLIGHT)
        return NotchForces(power, brake, self.highest, self.lowest)
