"""The master controller: the force at each position, and how far the jerk limit lets it move."""

from __future__ import annotations

import math
from bisect import bisect_right

import numpy as np

from railglide_service.ato.rollout import EFFORT, GAIN, HIGH, LEAST, LEFT_AT, LOW, MOST
from railglide_service.estimation.lever import Lever

JERK_WINDOW_S = 1.0  # Jerk is defined as the change of force in this time.
SAME_TIME_S = 1e-3  # Times in messages are rounded.


class LeverState:
    """A `column` counts from the full brake. `forces` are estimated, in m/s², and `most` and
    `least` bound them. `table` has all that a prediction needs."""

    def __init__(self, lever: Lever, position: int) -> None:
        self.zero, self.top = -lever.lowest, len(lever.efforts) - 1
        self.column, self.changed_at = position - lever.lowest, -math.inf
        self.table = np.full((LEFT_AT + 1, len(lever.efforts)), -math.inf)
        self.table[EFFORT], self.table[GAIN] = lever.efforts, lever.gains
        self.pulling_since = math.inf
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

    def highest_allowed(self, now: float, change: float, friction: float, lag: float) -> int:
        """Within the jerk limit. Under power, the release of this much `friction` counts too."""
        recent = np.flatnonzero(self.table[LEFT_AT] > now - JERK_WINDOW_S + SAME_TIME_S)
        lowest = min(self.column, recent.item(0)) if len(recent) else self.column
        since = now - self.table.item(LEFT_AT, lowest) if lowest < self.column else 0.0
        releasing = friction * math.exp(min(since / lag, 1.0)) * -math.expm1(-JERK_WINDOW_S / lag)
        highest, floor = self.column, self.table.item(LOW, lowest)
        while highest < self.top:
            start = (
                floor
                if highest < self.zero
                else min(floor, -releasing if floor <= 0 else floor - releasing)
            )
            if self.table.item(HIGH, highest + 1) - start > change:
                break
            highest += 1
        is_alone = highest == lowest and releasing <= change / 4  # a larger step has the window
        return min(highest + is_alone, self.top)

    def move(self, column: int, now: float) -> None:
        if now < self.changed_at:  # the clock was set back
            self.table[LEFT_AT], self.changed_at = -math.inf, now
        self.pulling_since = min(self.pulling_since, now) if column > self.zero else math.inf
        if column != self.column:
            self.table[LEFT_AT, self.column], self.column, self.changed_at = now, column, now
