"""Simulated people who drive by the advice. They share no code with the service."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from random import Random

from railglide.model.line import Line, Steps
from railglide.units import GRAVITY, KMH
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.interface.messages import Action, Advice

_USUAL_BRAKE, _HARD_BRAKE = 0.75, 0.88  # shares of the full brake: on advice, and unprompted
_UNDER_LIMIT_MS = 0.35
_CRUISE_BAND_MS = 0.3
_AIM_PAST_M = 0.2  # after a stop short of the mark, the doors would stay shut
_SIGHT_M = 3000.0
_NOTCH_S = 0.19
_HOLDING_BELOW_S = 1.5  # before gravity alone would halt the train, the brake comes on to hold it


@dataclass(frozen=True)
class Habit:
    """How a driver follows advice. In the period `ignoring` (s after departure) they do not, and
    the same again each `ignoring_every` seconds."""

    reaction: float = 2.0
    sloppiness: float = 0.0  # the greatest error in keeping a target speed, either way
    ignoring: tuple[float, float] | None = None
    ignoring_every: float = math.inf


DRIVERS = {
    "prompt": Habit(),
    "slow": Habit(reaction=4.0),
    "sloppy": Habit(sloppiness=3 * KMH),
    "ignoring": Habit(ignoring=(10.0, 45.0), ignoring_every=150.0),
}


class Driver:
    """Does what the display said a reaction time ago, the start included.

    Route knowledge comes first: they keep the limits and stop at the mark whatever the advice.
    They move the lever a notch at a time. While they ignore advice they keep to the last target.
    """

    def __init__(self, habit: Habit, line: Line, vehicle: SimulatedTrain, seed: int) -> None:
        self._habit, self._line, self._vehicle = habit, line, vehicle
        self._chance = Random(f"driver {seed}")
        self._seen: deque[tuple[float, Advice]] = deque()
        self._action: Action = "wait"
        self._target = self._error = 0.0
        self._notch = 0 if vehicle.speed else -vehicle.train.brake_notches // 2
        self._stopping = False
        self._left_at, self._moved_at = vehicle.time, -math.inf

    def see(self, advice: Advice) -> None:
        self._seen.append((self._vehicle.time + self._habit.reaction, advice))

    def notch(self, limits: Steps, halt: float, doors_shut: bool) -> int:
        """The notch to apply. `halt` is the next stop or end of authority. Call at 5 Hz or more."""
        vehicle, train = self._vehicle, self._vehicle.train
        self._read_display()
        slope = self._line.gradients.at(vehicle.position - train.length / 2)
        against = (
            train.resistance.at(vehicle.speed) + train.mass * GRAVITY * slope
        ) / train.inertia
        distance = halt + _AIM_PAST_M - vehicle.position
        if vehicle.speed < 0 and self._notch < 0:  # it rolls back through the brake
            return self._move_to(-2 * abs(against))
        if vehicle.standing:
            self._stopping = False
            inching = 0.6 < distance < 40
            if not doors_shut or distance <= 0.6 or (self._action == "wait" and not inching):
                self._left_at = vehicle.time
                return self._move_to(-(abs(against) + 0.15))
            if against > 0 > self._notch:
                self._notch = 0  # straight to power, so as not to roll back

        # The driver anticipates where the train will be when the notch takes effect.
        delay, acceleration = train.dead_time + train.lag, vehicle.force / train.inertia - against
        if self._stopping or self._notch < 0:
            delay = max(delay, sum(train.brake_delays[:2]))
        acceleration = (acceleration + self._force(self._notch) - against) / 2
        speed = max(vehicle.speed + acceleration * delay, 0.0)
        position = vehicle.position + (vehicle.speed + speed) / 2 * delay
        wanted = self._as_advised(speed, against, halt + _AIM_PAST_M - position)
        most = self._by_route(limits, halt + _AIM_PAST_M, position, speed, against)
        return self._move_to(min(wanted, most))

    def _read_display(self) -> None:
        now, ignoring = self._vehicle.time, self._habit.ignoring
        since = (now - self._left_at) % self._habit.ignoring_every
        deaf = ignoring is not None and ignoring[0] <= since < ignoring[1]
        while self._seen and self._seen[0][0] <= now:
            advice = self._seen.popleft()[1]
            action, target = advice.action, advice.target_speed_ms
            if deaf:
                action = "accelerate" if self._action == "accelerate" else "hold"
                target = self._target
            if (action, target) != (self._action, self._target):
                self._error = self._chance.uniform(-1, 1) * self._habit.sloppiness
            self._action, self._target = action, target

    def _as_advised(self, speed: float, against: float, distance: float) -> float:
        """The force per unit mass that the advice calls for, in m/s²."""
        action, gap = self._action, self._target + self._error - speed
        if distance < 40 and speed < 2 and not self._stopping:
            return against + 0.2 * (speed < 1)
        if action == "coast":
            return 0.0
        if self._target == 0:
            self._stopping |= speed**2 > 2 * 0.3 * distance
            return against if action == "brake" else 0.0
        if action == "brake":
            return against + max(min(gap, 0.0) / 1.5, -_USUAL_BRAKE * self._brake(speed))
        if action == "hold" and abs(gap) < _CRUISE_BAND_MS:
            present = self._force(self._notch)
            return present if abs(present - against) < 0.15 else against
        return against + gap / (1.0 if action == "accelerate" else 4.0)

    def _by_route(
        self, limits: Steps, halt: float, position: float, speed: float, against: float
    ) -> float:
        """The greatest force that keeps the train within the limits and stops it at `halt`."""
        here = min(limits.at(self._vehicle.position), limits.at(position + speed))
        most = against + (here - _UNDER_LIMIT_MS - speed) / 1.5
        swing = max(self._force(self._notch) + self._brake(speed), 0.0) / 1.4
        train = self._vehicle.train
        if self._notch >= 0 and not self._stopping:  # an air brake is slow to come on
            swing += max(sum(train.brake_delays[:2]) - train.dead_time - train.lag, 0.0)
        hard = _HARD_BRAKE * self._brake(speed) + against
        for start, limit in zip(limits.starts, limits.values, strict=True):
            if position < start < min(halt, position + _SIGHT_M) and limit < speed + 0.1:
                room = max(start - position - speed * (swing + 0.7), 1.0)
                needed = (speed**2 - (limit - _UNDER_LIMIT_MS) ** 2) / (2 * room)
                most = min(most, against - needed) if needed > 0.8 * hard else most
        distance = max(halt - position, 0.01)
        # They know of a fall before the place where they must stand.
        slopes = [self._line.gradients.at(at - train.length / 2) for at in (position, halt)]
        hard -= GRAVITY * max(slopes[0] - slopes[1], 0.0)
        self._stopping |= speed**2 > 2 * hard * max(distance - speed * swing, 0.01)
        needed = speed**2 / (2 * distance)
        if self._stopping and needed < 0.15 and distance > 1:
            self._stopping = False
        if self._stopping and speed < _HOLDING_BELOW_S * against:  # uphill, so as not to roll back
            needed = max(needed, 2 * against)
        return min(most, against - max(needed, 0.2)) if self._stopping else most

    def _brake(self, speed: float) -> float:
        return self._vehicle.train.service_brake(speed) / self._vehicle.train.inertia

    def _force(self, notch: int) -> float:
        train, speed = self._vehicle.train, max(self._vehicle.speed, 0.0)
        most = train.traction.at(speed) / train.inertia if notch > 0 else self._brake(speed)
        return train.effort(notch) * most

    def _move_to(self, force: float) -> int:
        train, now = self._vehicle.train, self._vehicle.time
        if now - self._moved_at >= _NOTCH_S:
            off = abs(self._force(self._notch) - force)
            for notch in (self._notch - 1, self._notch + 1):
                if (
                    -train.brake_notches <= notch <= train.power_notches
                    and abs(self._force(notch) - force) < off - 0.02
                ):
                    self._notch, self._moved_at = notch, now
                    break
        return self._notch
