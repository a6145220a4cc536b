"""An overspeed guard that shares nothing with the service."""

from __future__ import annotations

import math
from collections.abc import Sequence

from railglide.model.line import Line, Restriction
from railglide_hil.vehicle.track import binding_limits, restricted
from railglide_hil.vehicle.train import SimulatedTrain


class OverspeedProtection:
    """Knows the train's true state, and has no margin.

    It applies the full service brake for as long as the train is over a limit or beyond its
    authority. It does not look ahead, so it never helps a service that would have got it right.
    """

    def __init__(self, line: Line, vehicle: SimulatedTrain) -> None:
        self._line, self._vehicle = line, vehicle
        self.limits = binding_limits(line, vehicle.train)
        self.authority = math.inf
        self.braking = False
        self.interventions = 0

    def announce(self, restrictions: Sequence[Restriction], authority: float | None) -> None:
        self.limits = binding_limits(restricted(self._line, restrictions), self._vehicle.train)
        self.authority = math.inf if authority is None else authority

    def watch(self) -> None:
        position, speed = self._vehicle.position, self._vehicle.speed
        broken = speed > self.limits.at(position) or position > self.authority
        self.interventions += broken and not self.braking
        self.braking = broken
