"""Overspeed protection that shares no code with the service."""

from __future__ import annotations

import math
from collections.abc import Sequence

from railglide.model.line import Line, Restriction
from railglide_hil.vehicle.track import binding_limits, restricted
from railglide_hil.vehicle.train import SimulatedTrain


class OverspeedProtection:
    """Supervises the train's true state, with no margin.

    The full service brake is applied while the train is over a limit or beyond its authority. There
    are no braking curves, so the protection never intervenes in a correct run.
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
