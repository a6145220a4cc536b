"""How far a train's parameters may be from its data, as covariances of the estimate."""

from __future__ import annotations

import numpy as np

from railglide.units import Floats
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_DELAY,
    FRICTION_DELAY,
    FRICTION_GAIN,
    NOTCH,
    POSITION,
    POWER_DELAY,
    RESISTANCE,
    SPEED,
    STATES,
    TRACTION,
    TrainModel,
)

_BRAKES = tuple(range(BRAKE, NOTCH))
_DELAYS = (POWER_DELAY, BRAKE_DELAY)
_MASS = (TRACTION, RESISTANCE, *_BRAKES)


def _correlated(size: int, *causes: tuple[float, tuple[int, ...]]) -> Floats:
    """Each cause moves several elements alike, with one standard deviation."""
    effects = np.zeros((len(causes), size))
    for effect, (sigma, elements) in zip(effects, causes, strict=True):
        effect[list(elements)] = sigma
    return effects.T @ effects


def prior_of(model: TrainModel, notches: Floats) -> Floats:
    """Before the train has moved. `notches` is the covariance of the notches' gains."""
    declared = 0.05 + 0.1 * (model.friction_dead_time + model.friction_lag)
    return notches + _correlated(
        len(notches),
        (0.10, _MASS),
        (0.02, (TRACTION,)),
        (0.3, (RESISTANCE,)),
        (0.075, _BRAKES),
        *((sigma, (knot,)) for sigma, knot in zip((0.05, 0.01, 0.01, 0.025), _BRAKES, strict=True)),
        (0.12, _DELAYS),
        (0.05, (POWER_DELAY,)),
        (0.05, (BRAKE_DELAY,)),
        (0.05 if model.blended else 0.0, (FRICTION_GAIN,)),
        (declared if model.blended else 0.0, (FRICTION_DELAY,)),
    )


def after_a_call(size: int, after_restart: bool = False) -> Floats:
    """Passengers get on and off. While the service was down, the whole load may have changed."""
    load, brakes = (0.10, 0.03) if after_restart else (0.04, 0.005)
    return _correlated(size, (load, _MASS), (brakes, _BRAKES), (0.01, _DELAYS))


def bounds_of(model: TrainModel, size: int) -> tuple[Floats, Floats]:
    """The least and the most of each element that any train has."""
    least, most = np.full(size, 0.2), np.full(size, 2.0)
    least[:STATES], least[POSITION], most[[POSITION, SPEED]] = 0.0, -np.inf, np.inf
    least[RESISTANCE], most[RESISTANCE], most[NOTCH:] = 0.0, 5.0, 4.0
    least[[*_DELAYS]], most[[*_DELAYS, FRICTION_DELAY]] = -model.dead_time, 2.5
    least[FRICTION_DELAY] = -model.friction_dead_time if model.blended else 0.0
    return least, most
