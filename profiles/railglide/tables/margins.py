"""The train that the service plans with: the data sheet, less the control margins."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from railglide.compiled import inner, kernel
from railglide.model.train import Train
from railglide.physics.forces import SAMPLES_PER_MS, Dynamics, dynamics_of, sample_speeds
from railglide.physics.grid import Grid
from railglide.units import Floats

# The brake eases between these speeds, for a gentle stop.
_EASED_BELOW_MS, _EASING_FROM_MS = 0.7, 2.0
_EASED_SHARE = 0.8  # The eased brake gives this share of the planned deceleration.
_EASED_DECELERATION = 0.7  # The eased brake gives at most this deceleration, in m/s².
# Uphill, the brake keeps this many times gravity on, so that the train does not roll back.
_HOLDING = 1.15
_USUAL_MARGIN_MS = 0.3  # A table stays this far under every limit, since a cruising speed swings.
# A table plans with this share of the service brake, to leave room to correct.
_USUAL_BRAKE_SHARE = 0.93


@dataclass(frozen=True)
class Margins:
    """Forces per unit mass, as shares of the data sheet's. The defaults suit a train that is known
    to match its data sheet."""

    speed: float = _USUAL_MARGIN_MS  # m/s under every limit
    traction: float = 1.0
    resistance: float = 1.0
    brake_speeds: tuple[float, ...] = (0.0,)
    brake: tuple[float, ...] = (_USUAL_BRAKE_SHARE,)  # of the full service brake, at those speeds
    grip: float = math.inf  # m/s²: the most traction or brake that the rails are trusted with
    grip_binds_brake: bool = True  # otherwise `brake` allows for the rails already


@inner
def eased(brake: float, speed: float, downhill: float) -> float:
    """A planned brake force, eased just before a stand: for comfort, and for room to correct.

    `downhill` is the pull of the gradient there, which the brake must still overcome. It is
    negative uphill, where the brake must be enough to hold the train once it stands.
    """
    if speed >= _EASING_FROM_MS:
        return brake
    pull = min(max(downhill, 0.0), brake)
    gentle = min(pull + (brake - pull) * _EASED_SHARE, _EASED_DECELERATION + downhill)
    gentle = min(max(gentle, _HOLDING * -downhill), brake)
    share = max(speed - _EASED_BELOW_MS, 0.0) / (_EASING_FROM_MS - _EASED_BELOW_MS)
    return gentle + share * (brake - gentle)


@kernel
def _ease(brake: Floats, downhill: float) -> None:
    for i in range(len(brake)):
        brake[i] = eased(brake[i], i / SAMPLES_PER_MS, downhill)


def planning_dynamics(train: Train, margins: Margins, grid: Grid) -> Dynamics:
    """For a run that stops at the end of `grid`."""
    sheet = dynamics_of(train)
    share = np.interp(sample_speeds(train), margins.brake_speeds, margins.brake)
    brake = np.minimum(sheet.brake, sheet.max_deceleration) * share
    brake = np.minimum(brake, margins.grip if margins.grip_binds_brake else math.inf)
    _ease(brake, -grid.resistance[-1])
    return sheet._replace(
        traction=np.minimum(sheet.traction * margins.traction, margins.grip),
        regen=np.minimum(sheet.regen * margins.traction, brake),
        brake=brake,
        friction=np.minimum(sheet.friction * share, brake),
        rolling=sheet.rolling * margins.resistance,
        viscous=sheet.viscous * margins.resistance,
        drag=sheet.drag * margins.resistance,
    )
