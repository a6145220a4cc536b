"""Estimates of the driver's reaction time, and of how long the driver takes to stop."""

from __future__ import annotations

import math
from statistics import linear_regression

from railglide.model.train import Train
from railglide_service.estimation.train_model import Motion

_USUAL_REACTION_S, _QUICKEST_REACTION_S = 2.0, 0.5
_SLOWEST_REACTION_S = 6.0  # a later start has some other cause
_SWING_S = 0.7  # half the time that it takes to move the lever through its notches
_STARTED_MS, _UNDER_WAY_MS = 2.0, 7.5  # between these speeds, a start has a steady force
_LEAST_PULL_MS2, _MOST_SPEEDS = 0.1, 300  # a feebler or longer start shows nothing
_REMEMBERED = 4  # starts or stops, over which an estimate is averaged
_MOST_LET_GO_S = 3.0
_ALMOST_STANDING_MS, _LAST_DECELERATION = 1.2, 0.6
_SLOWEST_STOP_S = 8.0  # a longer delay has some other cause


class DriverModel:
    """`slower_stop` is how much longer than planned the driver takes to brake to a stand."""

    def __init__(self, train: Train) -> None:
        self.slower_stop, self._reaction = 0.0, _USUAL_REACTION_S
        self._response = train.dead_time + train.lag + _SWING_S
        self._released: float | None = None
        self._speeds: list[tuple[float, float]] = []
        self._starts = self._stops = 0
        self._due: float | None = None

    @property
    def lead(self) -> float:
        """How long before a change of force its advice must be shown."""
        return self._response + self._reaction

    @property
    def slow_start(self) -> float:
        """The time lost at departure that is not made up, since that would cost too much."""
        return min(self._reaction, _MOST_LET_GO_S) if self._starts else 0.0

    def told_to_start(self, now: float) -> None:
        self._released, self._speeds, self._due = now, [], None

    def expect_stop(self, planned_arrival: float) -> None:
        self._due = planned_arrival

    def watch(self, motion: Motion, measured_speed: float) -> None:
        if self._released is not None:
            self._watch_start(motion.time - self._released, measured_speed)
        if self._due is not None and motion.speed < _ALMOST_STANDING_MS:
            # Extrapolate to the stop, since standstill is detected late in a noisy speed.
            slower = motion.time + motion.speed / _LAST_DECELERATION - self._due
            if abs(slower) < _SLOWEST_STOP_S:
                self._stops = min(self._stops + 1, _REMEMBERED - 1)
                self.slower_stop += (slower - self.slower_stop) / (self._stops + 1)
            self._due = None

    def _watch_start(self, seconds: float, speed: float) -> None:
        """The start is found from the speeds after it, since a crawl is lost in the noise."""
        if speed > _STARTED_MS:
            self._speeds.append((seconds, speed))
        if speed < _UNDER_WAY_MS and len(self._speeds) < _MOST_SPEEDS:
            return
        self._released = None
        if len(self._speeds) < 3:
            return
        pull, before = linear_regression(*zip(*self._speeds, strict=True))
        reaction = -before / pull - self._response if pull > _LEAST_PULL_MS2 else math.inf
        if reaction < _SLOWEST_REACTION_S:
            self._starts = min(self._starts + 1, _REMEMBERED)
            self._reaction += (max(reaction, _QUICKEST_REACTION_S) - self._reaction) / self._starts
