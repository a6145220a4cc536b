"""How far a train's parameters may be from its data, as covariances of the estimate."""

from __future__ import annotations

import math

import numpy as np

from railglide.model.train import Train
from railglide.units import Floats
from railglide_service.estimation import train_model as element
from railglide_service.estimation.train_model import BRAKE, FACTORS, NOTCH, STATES, TrainModel

_BRAKES = tuple(range(BRAKE, NOTCH))
_DELAYS = (element.POWER_DELAY, element.BRAKE_DELAY)
_FRICTION_DELAYS = (element.FRICTION_DELAY, element.HANDOVER_DELAY)
_FRICTION_LAGS = (element.FRICTION_LAG, element.RELEASE_LAG)
_MASS = (element.TRACTION, element.RESISTANCE, *_BRAKES)
_LEAST_SIGMA = 0.0005  # so that a value which is given as exact can still be learnt
_USUAL_BITE = 1.1  # pads grip up to 20 % harder at a stand


def _correlated(size: int, *causes: tuple[float, tuple[int, ...]]) -> Floats:
    """Each cause moves several elements alike, with one standard deviation."""
    effects = np.zeros((len(causes), size))
    for effect, (sigma, elements) in zip(effects, causes, strict=True):
        effect[list(elements)] = sigma
    return effects.T @ effects


def _sigma(known_within: float | None, usual: float) -> float:
    return usual if known_within is None else max(known_within / 2, _LEAST_SIGMA)


def wheel_sigma(train: Train) -> float:
    """Before the first fix. Wheels wear by about 2 %."""
    return _sigma(train.known_within.wheel, 0.013)


def first_estimate(size: int) -> Floats:
    x = np.ones(size)
    x[:FACTORS], x[element.BITE] = 0.0, _USUAL_BITE
    return x


def prior_of(model: TrainModel, train: Train, notches: Floats) -> Floats:
    """Before the train has moved. `notches` is the covariance of the notches' gains."""
    knots: tuple[float, ...] = (0.02 if model.blended else 0.05, 0.01, 0.01, 0.025)
    known = train.known_within
    # The load is in the error of each force, so it is no greater than the least of them.
    traction, brake = (_sigma(known.traction, 0.102), _sigma(known.brake, 0.125))
    load = (
        min(0.10, 0.9 * min(traction, brake))
        if (known.traction, known.brake) != (None, None)
        else 0.10
    )
    if known.brake is not None:
        knots = tuple(min(sigma, brake / 2) for sigma in knots)
    any_train = _correlated(
        len(notches),
        (load, _MASS),
        (math.sqrt(traction**2 - load**2), (element.TRACTION,)),
        (_sigma(known.resistance, 0.3), (element.RESISTANCE,)),
        (0.04, (element.GRADIENT,)),  # so that the wheel's scale is not learnt from gravity
        (math.sqrt(brake**2 - load**2), _BRAKES),
        *((sigma, (knot,)) for sigma, knot in zip(knots, _BRAKES, strict=True)),
        (0.08, (*_DELAYS, element.FRICTION_DELAY)),  # the way to the train and back
        (0.08, _DELAYS),
        (0.04, (element.POWER_DELAY,)),
        (0.04, (element.BRAKE_DELAY,)),
        (0.2, (element.LAG,)),
    )
    off = 0.13 if train.friction_delays else 0.3  # as the blend is declared or assumed
    fade = min(max(4 * brake, 0.08), 0.15)  # a brake that was measured shows its fade too
    blend = _correlated(
        len(notches),
        (off * model.friction_dead_time, _FRICTION_DELAYS),
        (0.05, (element.HANDOVER_DELAY,)),
        (off / 2, _FRICTION_LAGS),
        *((off, (lag,)) for lag in _FRICTION_LAGS),
        (fade if train.regen_fade_speed else 0.22, (element.FADE,)),
        (min(0.04, brake), (element.FRICTION_GAIN,)),
        (0.07, (element.BITE,)),
    )
    return notches + any_train + blend * model.blended


def after_a_call(size: int, blended: bool, after_restart: bool = False) -> Floats:
    """Passengers get on and off. While the service was down, the whole load may have changed."""
    load, brakes = (0.10, 0.03) if after_restart else (0.04, 0.005)
    pads = (0.035 * blended, (element.FRICTION_GAIN,))  # they vary with heat and wetness
    return _correlated(size, (load, _MASS), (brakes, _BRAKES), (0.01, _DELAYS), pads)


def bounds_of(model: TrainModel, size: int) -> tuple[Floats, Floats]:
    """The least and the most of each element that any train has."""
    least, most = np.full(size, 0.2), np.full(size, 4.0)
    least[:STATES], most[:STATES], most[BRAKE:NOTCH] = 0.0, np.inf, 2.0
    least[[element.POSITION, element.OFFSET]] = -np.inf
    least[[*_DELAYS]], least[[*_FRICTION_DELAYS]] = -model.dead_time, -model.friction_dead_time
    return least, most
