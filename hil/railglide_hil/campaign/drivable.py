"""The drivable optimum: the best run of a true train that keeps to what real trains must.

It is the planner's optimum under lower limits and a weaker brake, begun late. A ramp of force at
the jerk limit moves a train as a step at the ramp's middle does, so only the first ramp costs time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railglide.model.line import Line, Steps
from railglide.model.train import ForceCurve, Train
from railglide.physics.service_brake import on_its_service_brake
from railglide.units import GRAVITY
from railglide_hil.vehicle.track import Slippery

START_S = 0.8  # from leave to go until the force begins to rise: a usual dead time and lag
UNDER_LIMIT_MS = 0.15  # no ATO cruises closer to a limit
BRAKE_SHARE = 0.95  # of the service brake; the rest is kept for corrections


class Drivable(NamedTuple):
    """A line and a train to plan with."""

    line: Line
    train: Train

    def start_s(self, position: float) -> float:
        """What a start from a stand there loses against a plan, which has full power at once."""
        train = self.train
        gradient = self.line.height_at(position) - self.line.height_at(position - train.length - 1)
        gravity = train.mass * GRAVITY * gradient / (train.length + 1)
        resistance = (train.resistance.a + gravity) / train.inertia
        force = min(train.traction.at(0.0) / train.inertia, train.max_acceleration + resistance)
        ramp = max(force - max(resistance, 0.0), 0.0)
        return START_S + ramp**2 / (2 * train.max_jerk * max(force - resistance, 1e-3))


def drivable(line: Line, train: Train, rails: Sequence[Slippery] = ()) -> Drivable:
    """The poorest of the `rails` is taken to lie along the whole line."""
    limits = Steps(line.limits.starts, tuple(v - UNDER_LIMIT_MS for v in line.limits.values))
    if rails:
        train = _on_poor_rails(train, min(each.adhesion for each in rails) * GRAVITY)
    train = on_its_service_brake(train, BRAKE_SHARE)
    return Drivable(
        replace(line, limits=limits), replace(train, max_speed=train.max_speed - UNDER_LIMIT_MS)
    )


def _on_poor_rails(train: Train, grip: float) -> Train:
    """`grip` is the most force for each kilogram on an axle."""

    def driven(curve: ForceCurve) -> ForceCurve:
        forces = np.minimum(curve.forces, grip * train.driven_mass)
        return replace(curve, forces=tuple(forces.tolist()))

    return replace(
        train,
        traction=driven(train.traction),
        regen=driven(train.regen),
        max_deceleration=min(train.max_deceleration, grip * train.mass / train.inertia),
    )
