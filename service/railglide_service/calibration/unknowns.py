"""What is fitted: those elements of the filter's estimate that a train file can state.

Each unknown is 0 for the data sheet. It is a number of seconds, or the logarithm of a factor.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from railglide.model.train import Davis, KnownWithin, Train
from railglide.units import Floats
from railglide_service.estimation import priors
from railglide_service.estimation import train_model as element
from railglide_service.estimation.lever import lever_of, notch_prior
from railglide_service.estimation.train_model import BRAKE, FACTORS, NOTCH, TrainModel

_ANY_TRAIN = {
    "traction": (element.TRACTION,),
    "brake": tuple(range(BRAKE, NOTCH))[::-1],
    "resistance": (element.RESISTANCE,),
    "dead time": (element.POWER_DELAY, element.BRAKE_DELAY),
    "lag": (element.LAG,),
    "gradient": (element.GRADIENT,),
}
_BLEND = {
    "friction dead time": (element.FRICTION_DELAY,),
    "friction lag": (element.FRICTION_LAG,),
    "release lag": (element.RELEASE_LAG,),
    "fade": (element.FADE,),
    # No file states these two, nor the gradient's factor. They are fitted so as to bend no other.
    "handover": (element.HANDOVER_DELAY,),
    "bite": (element.BITE,),
}
DRAG = "drag"  # the share of the resistance that grows with the square of the speed
_DRAG_SIGMA = 0.5  # of that term against the others, each of which may be a third off
_WIDER = 2.0  # than the filter's sigma of delays: a sheet that needs calibrating may only guess
_DELAYS = ("dead time", "lag", "friction dead time", "friction lag", "release lag")


def notch_name(gain: int) -> str:
    return f"notch gain {gain}"


def reshaped(davis: Davis, drag: float, speed: float) -> Davis:
    """With more of the resistance in its last term, and the same sum at `speed`."""
    tilted = replace(davis, c=davis.c * math.exp(drag))
    back = davis.at(speed) / tilted.at(speed) if tilted.at(speed) else 1.0
    return Davis(tilted.a * back, tilted.b * back, tilted.c * back)


class Unknowns:
    """`prior` is their covariance before any run. Resistance is that at `line_speed`."""

    def __init__(self, model: TrainModel, train: Train, line_speed: float) -> None:
        self.lever, self._line_speed = lever_of(train), line_speed
        notches = {notch_name(gain): (gain,) for gain in sorted({*self.lever.gains} - {NOTCH})}
        self._elements = _ANY_TRAIN | (_BLEND if model.blended else {}) | notches
        self.names = [*self._elements, DRAG]
        # What an earlier calibration knew may have come from these same runs.
        sheet = replace(train, known_within=KnownWithin())
        whole = priors.prior_of(model, sheet, self._notch_prior(sheet))
        first, self._size = [each[0] for each in self._elements.values()], len(whole)
        wider = np.array([_WIDER if name in _DELAYS else 1.0 for name in self._elements])
        self.prior = np.pad(whole[np.ix_(first, first)] * np.outer(wider, wider), (0, 1))
        self.prior[-1, -1] = _DRAG_SIGMA**2
        self.bounds = np.array(priors.bounds_of(model, self._size))[:, [*first, element.LAG]]
        is_factor = np.append(np.array(first) >= FACTORS, True)
        self.bounds[:, is_factor] = np.log(self.bounds[:, is_factor])

    def _notch_prior(self, train: Train) -> Floats:
        """Steps that a sheet leaves out may lie on a curve, and each be off it besides."""
        power = tuple(train.effort(n + 1) for n in range(train.power_notches))
        brake = tuple(-train.effort(-n - 1) for n in range(train.brake_notches))
        declared = replace(train, power_steps=power, brake_steps=brake)
        own = notch_prior(declared, self.lever)
        return own if declared == train else own + notch_prior(train, self.lever)

    def estimate(self, values: Mapping[str, float]) -> Floats:
        """As the filter would store it."""
        x = priors.first_estimate(self._size)
        for name, elements in self._elements.items():
            for i in elements:
                x[i] = x[i] * math.exp(values[name]) if i >= FACTORS else values[name]
        return x

    def model(self, model: TrainModel, values: Mapping[str, float]) -> TrainModel:
        nominal = model.nominal
        davis = Davis(nominal.rolling, nominal.viscous, nominal.drag)
        davis = reshaped(davis, values[DRAG], self._line_speed)
        terms = {"rolling": davis.a, "viscous": davis.b, "drag": davis.c}
        return model._replace(nominal=nominal._replace(**terms))  # type: ignore[arg-type]
