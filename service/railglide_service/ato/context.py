"""What the autopilot knows when it picks a notch, and what it comes up with."""

from __future__ import annotations

from typing import NamedTuple

from railglide.model.profile import Regime
from railglide_service.ato.notches import NotchForces
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.braking_curves import LocalConditions, SupervisedLimits
from railglide_service.guidance.lookup import Lookup


class ControlContext(NamedTuple):
    now: Motion
    predicted: Motion  # where a command sent now takes effect
    period: float  # until the next command
    bounds: SupervisedLimits
    conditions: LocalConditions
    notch: int  # the last one sent
    nominal: NotchForces  # notches as the data sheet has them
    estimated: NotchForces  # as estimated
    lower_bound: NotchForces  # the least that they may be
    upper_bound: NotchForces
    jerk: float  # how fast the force can be counted on to change


class Decision(NamedTuple):
    notch: int
    regime: Regime
    lookup: Lookup | None = None
    braking_to: float | None = None  # the limit, or 0, that supervision is braking for
    limit: float = 0.0
    fault: str | None = None
    waiting: bool = False
    bypass_jerk_limit: bool = False  # the notch cannot wait for the jerk limit
