"""The positions of the master controller, and what is known of the force that each gives."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.model.train import Train
from railglide.units import Floats
from railglide_service.estimation.train_model import NOTCH

# A continuous lever gets this many steps a side, which is finer than the estimate is sure.
CONTINUOUS_STEPS = 50
# Each side has at most this many gains, which notches share, so that the filter stays small.
_MOST_GAINS = 16
# Where the data give uneven steps, all lower notches err together by this share.
_TOGETHER_SIGMA = 0.07
_DECLARED_SIGMA = 0.1  # Where the data give uneven steps, each notch also errs alone by this share.
# Where the data give no steps, the notches follow a power law with an exponent this far from 1.
_CURVE_SIGMA = 0.2
# Where the data give no steps, a notch's own error is this many times less than the curve's.
_SHARED_TO_OWN = 4


class Lever(NamedTuple):
    """Entries run from the `lowest` position, the full brake, to full power."""

    lowest: int
    efforts: tuple[float, ...]
    notches: tuple[int, ...]  # the train's own nearest notch
    gains: tuple[int, ...]  # where the estimate has each position's gain

    @property
    def highest(self) -> int:
        return len(self.efforts) - 1 + self.lowest

    def effort(self, position: int) -> float:
        return self.efforts[position - self.lowest]


def lever_of(train: Train) -> Lever:
    notches = range(-train.brake_notches, train.power_notches + 1)
    efforts = [train.effort(notch) for notch in notches]
    if train.continuous_effort:
        fine = [step / CONTINUOUS_STEPS for step in range(-CONTINUOUS_STEPS, CONTINUOUS_STEPS + 1)]
        nearest = (min(notches, key=lambda n: abs(train.effort(n) - effort)) for effort in fine)
        return Lever(-CONTINUOUS_STEPS, tuple(fine), tuple(nearest), (NOTCH,) * len(fine))
    groups = [
        0 if abs(effort) in (0, 1) else _group(notch, notches[-1] if notch > 0 else -notches[0])
        for notch, effort in zip(notches, efforts, strict=True)
    ]
    order = [0, *sorted(set(groups) - {0})]
    return Lever(
        notches[0], tuple(efforts), tuple(notches), tuple(NOTCH + order.index(g) for g in groups)
    )


def _group(notch: int, count: int) -> int:
    return int(math.copysign(math.ceil(abs(notch) * min(_MOST_GAINS / count, 1)), notch))


def notch_prior(train: Train, lever: Lever) -> Floats:
    """The covariance of the notches' gains, for the whole estimate."""
    size = max(lever.gains) + 1
    covariance, shapes = np.zeros((size, size)), np.zeros((2, size))
    for effort, gain in zip(lever.efforts, lever.gains, strict=True):
        if gain == NOTCH:
            continue
        declared = train.power_steps if effort > 0 else train.brake_steps
        # A lever's steps tend to crowd at one end, so the gains err together as well.
        together = _TOGETHER_SIGMA if declared else -_CURVE_SIGMA * math.log(abs(effort))
        shapes[int(effort > 0), gain] = together
        covariance[gain, gain] = (_DECLARED_SIGMA if declared else together / _SHARED_TO_OWN) ** 2
    total: Floats = covariance + shapes.T @ shapes
    return total
