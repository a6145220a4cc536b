"""The force of each notch. With continuous effort, a notch is one of the lever's fine steps."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple

_SLIGHT = 1e-6  # m/s²; stands in for no force, so that the notches keep their order


class NotchForces(NamedTuple):
    """The full force on each side, in m/s², and each notch's share of it from the lowest up."""

    power: float
    brake: float
    highest: int
    lowest: int
    shares: list[float]

    @property
    def power_step(self) -> float:
        return self.power / self.highest

    @property
    def brake_step(self) -> float:
        return self.brake / -self.lowest

    def force(self, notch: int) -> float:
        return self.shares[notch - self.lowest] * (self.power if notch > 0 else self.brake)

    def share(self, force: float) -> float:
        return force / (self.power if force > 0 else self.brake)

    def fractional_notch(self, force: float) -> float:
        share, shares = min(max(self.share(force), -1.0), 1.0), self.shares
        i = min(bisect_right(shares, share), len(shares) - 1) - 1
        return self.lowest + i + (share - shares[i]) / (shares[i + 1] - shares[i])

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
        return NotchForces(power, brake, self.highest, self.lowest, self.shares)
