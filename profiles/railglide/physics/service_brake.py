"""A train that brakes with no more than a share of its last notch."""

from __future__ import annotations

from dataclasses import replace
from operator import sub

import numpy as np

from railglide.model.train import ForceCurve, Train

_SPEED_STEP_MS = 0.25


def on_its_service_brake(train: Train, share: float = 1.0) -> Train:
    """A plan may use more friction downhill than the last notch gives. A driven train may not."""
    speeds = np.arange(0, train.max_speed + 1, _SPEED_STEP_MS).tolist()
    brake = [share * train.service_brake(speed) for speed in speeds]
    regen = [min(train.regen_force(v), most) for v, most in zip(speeds, brake, strict=True)]
    return replace(
        train,
        regen=ForceCurve(tuple(speeds), tuple(regen)),
        friction=ForceCurve(tuple(speeds), tuple(map(sub, brake, regen))),
        regen_min_speed=0.0,
        regen_fade_speed=0.0,
    )
