"""The guard: a train protection that shares no code with the service."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from railglide.model.line import Line, Restriction
from railglide.model.train import Protection
from railglide.units import GRAVITY
from railglide_hil.vehicle.track import SimulatedTrack, binding_limits, restricted
from railglide_hil.vehicle.train import SimulatedTrain

_LOOK_EVERY_S = 0.09  # so with each step of the train, up to ten times a second
_STEP_S, _SHORTEST_STEP_M = 0.7, 0.2  # of the braking that is foreseen
_POINT_M = 1e-3


class OverspeedProtection:
    """Supervises the train's true state, with no margin.

    The full service brake is applied while the train is over a limit or beyond its authority. A
    train with a `protection` is also tripped by its braking curves, and braked to a stand.
    """

    def __init__(self, line: Line, vehicle: SimulatedTrain) -> None:
        self._line, self._vehicle, self._track = line, vehicle, SimulatedTrack(line)
        assumed = vehicle.train.protection.decelerations if vehicle.train.protection else (0.0,)
        self._weakest = min(assumed) + GRAVITY * min(*line.gradients.values, 0.0)
        self.announce((), None)
        self.braking = self._tripped = self._broken = False
        self.interventions = self.trips = 0
        self._looked_at = -math.inf

    def announce(self, restrictions: Sequence[Restriction], authority: float | None) -> None:
        self.limits = binding_limits(restricted(self._line, restrictions), self._vehicle.train)
        self.authority = math.inf if authority is None else authority
        starts, limits = self.limits.starts, self.limits.values
        self._drops = [starts[i] for i in range(1, len(starts)) if limits[i] < limits[i - 1]]

    def end_of_way(self, head: float) -> float:
        """The end of authority, or the next closed stretch if that comes first."""
        closed = (at for at in self._drops if at > head and self.limits.at(at) == 0)
        return min(next(closed, math.inf), self.authority)

    def watch(self) -> None:
        vehicle = self._vehicle
        broken = (
            vehicle.speed > self.limits.at(vehicle.position) or vehicle.position > self.authority
        )
        self.interventions += broken and not self._broken
        self._tripped &= not vehicle.standing
        if not self._tripped and vehicle.time >= self._looked_at + _LOOK_EVERY_S:
            self._looked_at, self._tripped = (
                vehicle.time,
                self.would_trip(vehicle.position, vehicle.speed),
            )
            self.trips += self._tripped
        self._broken, self.braking = broken, broken or self._tripped

    def would_trip(self, head: float, speed: float) -> bool:
        """Runs on for the reaction time, brakes, and looks at the speed at each target."""
        protection = self._vehicle.train.protection
        if protection is None or speed <= 0:
            return False
        position, square = head + speed * protection.reaction, speed * speed
        for place, most in self._targets(protection, head, speed):
            while position < place and square > 0:
                step = min(max(math.sqrt(square) * _STEP_S, _SHORTEST_STEP_M), place - position)
                slope = self._gradient_part(position, position + step)
                middle = square - step * (_deceleration(protection, square) + slope)
                square -= 2 * step * (_deceleration(protection, middle) + slope)
                position += step
            if square > most * most:
                return True
        return False

    def _targets(
        self, protection: Protection, head: float, speed: float
    ) -> list[tuple[float, float]]:
        """Those within the longest braking distance, nearest first, with the speed allowed."""
        braking = speed * speed / (2 * self._weakest) if self._weakest > 0 else math.inf
        reach = head + speed * protection.reaction + braking
        drops = self._drops[bisect_right(self._drops, head) : bisect_right(self._drops, reach)]
        targets = [(place, self.limits.at(place) + protection.speed_margin) for place in drops]
        end = self.authority + protection.overlap
        return sorted([*targets, (end, 0.0)]) if end <= reach and end < math.inf else targets

    def _gradient_part(self, start: float, end: float) -> float:
        train, middle = self._vehicle.train, (start + end) / 2
        gradient = self._track.mean(start - _POINT_M, end + _POINT_M)[0]
        if train.length > end - start:
            gradient = min(gradient, self._track.mean(middle - train.length, middle)[0])
        return GRAVITY * gradient * (train.mass / train.inertia if gradient > 0 else 1.0)


def _deceleration(protection: Protection, square: float) -> float:
    if len(protection.speeds) == 1:
        return protection.decelerations[0]
    return float(
        np.interp(math.sqrt(max(square, 0.0)), protection.speeds, protection.decelerations)
    )
