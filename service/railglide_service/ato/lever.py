"""The master controller: the force at each position, and where it has been."""

from __future__ import annotations

import math
from bisect import bisect_right

import numpy as np

from railglide_service.estimation.lever import Lever

JERK_WINDOW_S = 1.0  # Jerk is defined as the change of force in this time.
# Messages round their times, so two times this close count as the same.
SAME_TIME_S = 1e-3
# This many past forces cover the window of the jerk limit, at any rate of states.
_PAST_FORCES = 32

# The rows of the lever's table, which has a column for each position from the full brake up. MOST
# and LEAST bound a force, HIGH and LOW the ends of a step, and LEFT_AT is when it last ended.
EFFORT, GAIN, MOST, LEAST, HIGH, LOW, LEFT_AT = range(7)


class LeverState:
    """A `column` counts from the full brake. `forces` are estimated, in m/s², and `most` and
    `least` bound them. `table` has all that a prediction needs."""

    def __init__(self, lever: Lever, position: int) -> None:
        self.zero, self.top = -lever.lowest, len(lever.efforts) - 1
        self.column, self.changed_at = position - lever.lowest, -math.inf
        self.table = np.full((LEFT_AT + 1, len(lever.efforts)), -math.inf)
        self.table[EFFORT], self.table[GAIN] = lever.efforts, lever.gains
        self.pulling_since, self.past = math.inf, np.zeros((2, _PAST_FORCES))
        self.forces: list[float] = []
        self.most: list[float] = []
        self.least: list[float] = []

    @property
    def notch(self) -> int:
        return self.column - self.zero

    @property
    def force(self) -> float:
        return self.forces[self.column]

    def read_forces(self, shares: list[float], power: float, brake: float) -> None:
        self.forces = [share * (power if share > 0 else brake) for share in shares]
        self.most, self.least = self.table[MOST : LEAST + 1].tolist()

    def at_most(self, force: float) -> int:
        """The highest column with no more force, or else the full brake."""
        if self.forces[-1] == 0 <= force:  # in a neutral section
            return self.zero
        return max(bisect_right(self.forces, force + 1e-9) - 1, 0)

    def at_least(self, force: float) -> int:
        return min(bisect_right(self.forces, force - 1e-9), self.top)

    def step_at(self, force: float) -> float:
        """Between the two notches on either side of a force."""
        below = min(self.at_most(force), self.top - 1)
        return self.forces[below + 1] - self.forces[below]

    def feel(self, time: float, force: float) -> None:
        """Record the force that the train gives, which the jerk limit bounds."""
        past = self.past
        if not 0 <= time - past.item(0, -2) < 2 * JERK_WINDOW_S / (_PAST_FORCES - 2):
            past[:, :-1] = past[:, 1:]
        past[0, -1], past[1, -1] = time, force

    def move(self, column: int, now: float) -> None:
        if now < self.changed_at:  # the clock was set back
            self.table[LEFT_AT], self.changed_at = -math.inf, now
        self.pulling_since = min(self.pulling_since, now) if column > self.zero else math.inf
        if column != self.column:
            self.table[LEFT_AT, self.column], self.column, self.changed_at = now, column, now
