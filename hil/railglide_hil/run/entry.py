"""How fast a train enters a line whose origin it passes in motion."""

from __future__ import annotations

import math

from railglide.model.line import Line
from railglide.model.schedule import ScheduledLeg
from railglide.model.train import Train
from railglide.units import GRAVITY, KMH
from railglide_hil.vehicle.track import binding_limits

_BELOW_LIMIT = 1 * KMH  # the guard has no margin
_BRAKE_SHARE = 0.5
_REACTION_S = 5.0
_STEP_M = 5.0


def entry_speed(line: Line, train: Train, leg: ScheduledLeg) -> float:
    """The permitted speed, or less if half the brake would not meet a limit or the first stop."""
    limits, origin = binding_limits(line, train), leg.origin.position
    position, speed, entry = leg.destination.position, 0.0, math.inf
    while position > origin:
        step = min(_STEP_M, position - origin)
        position -= step
        brake = _BRAKE_SHARE * train.service_brake(speed) / train.inertia
        slowing = brake + GRAVITY * line.gradients.at(position)
        speed = math.sqrt(max(speed**2 + 2 * slowing * step, 0.0))
        speed = min(speed, limits.at(position) - _BELOW_LIMIT)
        # Over the first seconds the brake may not have come on yet.
        entry = min(entry, max(speed, (position - origin) / _REACTION_S))
    return max(entry, 0.0)
