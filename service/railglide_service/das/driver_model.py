"""Estimates of the driver's reaction time, and of how long the driver takes to stop."""

from __future__ import annotations

import math

import numpy as np

from railglide.model.train import Train
from railglide.physics.trajectory import Trajectory
from railglide_service.estimation.train_model import Motion

_USUAL_REACTION_S = 2.0
_SWING_S = 0.7  # half the time that it takes to move the lever through its notches
_SETTLE_S = 7.0
_NOT_FOLLOWING_MS = 2.5
_UNDER_WAY_MS = 5.0
_MOST_LET_GO_S = 2.0
_ALMOST_STANDING_MS, _LAST_DECELERATION = 1.2, 0.6


class DriverModel:
    """`lead` is how long before a change of force its advice must be shown. `slower_stop` is how
    much longer than planned the driver takes to brake to a stand. `slow_start` is the part of the
    reaction time at departure that is not recovered, since that would cost too much energy."""

    def __init__(self, train: Train) -> None:
        self._least_lead = train.dead_time + train.lag + 0.3
        self.lead = train.dead_time + train.lag + _SWING_S + _USUAL_REACTION_S
        self.slower_stop = self.slow_start = 0.0
        self._prompt_start = train.dead_time + train.lag + _SWING_S
        self._released: float | None = None
        self._cuts = self._stops = 0
        self._cut: tuple[float, Trajectory, float] | None = None
        self._due: float | None = None

    def told_to_coast(self, now: float, rows: Trajectory, acceleration: float) -> None:
        if acceleration > 0.2:
            self._cut = (now + self.lead + _SETTLE_S, rows, acceleration)

    def told_to_start(self, now: float) -> None:
        self._released = now

    def told_otherwise(self) -> None:
        self._cut = None

    def told_to_stop(self, planned_arrival: float) -> None:
        self._due = planned_arrival

    def watch(self, motion: Motion, acceleration: float) -> None:
        if self._released is not None and motion.speed > _UNDER_WAY_MS and acceleration > 0.1:
            began = motion.time - motion.speed / acceleration
            self.slow_start = min(
                max(began - self._released - self._prompt_start, 0.0), _MOST_LET_GO_S
            )
            self._released = None
        if self._cut is not None and motion.time >= self._cut[0]:
            # Each second of delay in cutting the power left the train that much faster.
            _, rows, pull = self._cut
            planned = math.sqrt(2 * np.interp(motion.position, rows.position, rows.kinetic))
            if abs(motion.speed - planned) < _NOT_FOLLOWING_MS:
                self._cuts = min(self._cuts + 1, 3)
                self.lead += (motion.speed - planned) / pull / (self._cuts + 0.5)
                self.lead = min(max(self.lead, self._least_lead), self._least_lead + 6)
            self._cut = None
        if self._due is not None and motion.speed < _ALMOST_STANDING_MS:
            # Extrapolate to the stop, since standstill is detected late in a noisy speed.
            slower = motion.time + motion.speed / _LAST_DECELERATION - self._due
            if abs(slower) < 8:  # a longer delay has some other cause
                self._stops = min(self._stops + 1, 3)
                self.slower_stop += (slower - self.slower_stop) / (self._stops + 1)
            self._due = None
