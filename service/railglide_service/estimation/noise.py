"""How noisy position and speed are, learnt from the states themselves."""

from __future__ import annotations

import math
from dataclasses import dataclass

# The noise is averaged over this many states, which is steady and still follows a change.
_MEMORY = 100
_LARGEST_SIGMAS = 4.0  # A wild value counts as at most this many standard deviations.
_ASSUMED_STATES = 5  # The assumed noise weighs as much as this many states, and so soon gives way.


@dataclass
class Noise:
    """A running standard deviation that starts from an assumption."""

    sigma: float
    least: float
    count: int = _ASSUMED_STATES

    def learn(self, difference: float) -> None:
        """`difference` is between two errors, each with this noise."""
        self.count = min(self.count + 1, _MEMORY)
        sample = min(difference * difference / 2, (_LARGEST_SIGMAS * self.sigma) ** 2)
        variance = self.sigma**2 + (sample - self.sigma**2) / self.count
        self.sigma = max(math.sqrt(variance), self.least)
