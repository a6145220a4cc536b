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
# A value that is given as exact gets this standard deviation, and so can still be learnt.
_LEAST_SIGMA = 0.0005
# Pads are taken to grip this many times harder at a stand, since they gain up to 20 %.
_USUAL_BITE = 1.1

# Standard deviations before the train has moved: a share of the data sheet's value, or seconds.

# The wheel's scale has this standard deviation, since wheels wear by about 2 %.
_WHEEL_SHARE = 0.013
MEASURED_WHEEL_SHARE = 0.002  # A measured wheel wears by this share in some months.
_LOAD_SHARE = 0.10  # The mass has this standard deviation, since the train may be empty or full.
# Traction and brake have these standard deviations, which include the load's error.
_TRACTION_SHARE, _BRAKE_SHARE = 0.102, 0.125
# The load explains at most this share of a stated error, so each force keeps its own error.
_MOST_LOAD_SHARE = 0.9
# The resistance may be off by this share, being seldom measured and changed by wind.
_RESISTANCE_SHARE = 0.3
# Gradients may be off by this share, so that the wheel's scale is not learnt from gravity.
_GRADIENT_SHARE = 0.04
# The brake differs most from its data at the lowest speed, by this further share.
_SLOWEST_KNOT_SHARE = 0.05
# A blend differs by only this share at the lowest speed, since fade and bite explain the rest.
_BLENDED_KNOT_SHARE = 0.02
# The brake differs by these further shares at its higher speeds, and most at the highest.
_FASTER_KNOTS_SHARE = (0.01, 0.01, 0.025)
# All dead times err together by this much, since they share the link to the train and back.
_LINK_S = 0.08
# The dead times of power and brake err together by this much, since they share the drive.
_DRIVE_S = 0.08
# The dead times of power and brake each err alone by this much, since they differ little.
_OWN_DELAY_S = 0.04
_LAG_SHARE = 0.2  # A data sheet gives the lag only to within this share.
# Friction's delays err by the first share if declared, and by the second if assumed.
_DECLARED_BLEND_SHARE, _ASSUMED_BLEND_SHARE = 0.13, 0.3
_HANDOVER_S = 0.05  # Friction may answer the fade this much sooner or later than a command.
# The fade errs by this many times the brake's error, since a measured brake shows its fade.
_FADE_TO_BRAKE = 4
# The error of a declared fade lies between these shares.
_LEAST_FADE_SHARE, _MOST_FADE_SHARE = 0.08, 0.15
_ASSUMED_FADE_SHARE = 0.22  # The speed of the fade errs by this share where the data name no speed.
# Friction differs from the electric brake by only this share, since a blend is set to match.
_PADS_SHARE = 0.04
_BITE_SHARE = 0.07  # Pads differ by this share in how much harder they grip at a stand.

# Standard deviations that a call or a restart adds.

# A call changes the load by the first share, and the brake by only the second.
_CALL_LOAD_SHARE, _CALL_BRAKE_SHARE = 0.04, 0.005
_RESTART_BRAKE_SHARE = 0.03  # The brake may have changed by this share while the service was down.
_CALL_PADS_SHARE = 0.035  # Pads vary by this share between calls, with heat and wetness.
# Each call adds this standard deviation to the dead times, which so never settle for good.
_CALL_DELAY_S = 0.01

# No train differs from its data sheet by a factor outside this range.
_LEAST_FACTOR, _MOST_FACTOR = 0.2, 4.0
# No brake exceeds its data by a larger factor, and to count on more would not be safe.
_MOST_BRAKE_FACTOR = 2.0


def _correlated(size: int, *causes: tuple[float, tuple[int, ...]]) -> Floats:
    """Each cause moves several elements alike, with one standard deviation."""
    effects = np.zeros((len(causes), size))
    for effect, (sigma, elements) in zip(effects, causes, strict=True):
        effect[list(elements)] = sigma
    return effects.T @ effects


def _sigma(known_within: float | None, usual: float) -> float:
    return usual if known_within is None else max(known_within / 2, _LEAST_SIGMA)


def wheel_sigma(train: Train) -> float:
    """Of the wheel's scale about 1."""
    return _sigma(train.known_within.wheel, _WHEEL_SHARE)


def first_wheel(train: Train) -> tuple[float, float]:
    """The scale before the first fix, and its standard deviation."""
    if train.wheel_scale is None:
        return 1.0, wheel_sigma(train)
    return train.wheel_scale, MEASURED_WHEEL_SHARE


def first_estimate(size: int) -> Floats:
    x = np.ones(size)
    x[:FACTORS], x[element.BITE] = 0.0, _USUAL_BITE
    return x


def prior_of(model: TrainModel, train: Train, notches: Floats) -> Floats:
    """Before the train has moved. `notches` is the covariance of the notches' gains."""
    slowest = _BLENDED_KNOT_SHARE if model.blended else _SLOWEST_KNOT_SHARE
    knots: tuple[float, ...] = (slowest, *_FASTER_KNOTS_SHARE)
    known = train.known_within
    # The load is in the error of each force, so it is no greater than the least of them.
    traction, brake = _sigma(known.traction, _TRACTION_SHARE), _sigma(known.brake, _BRAKE_SHARE)
    load = (
        min(_LOAD_SHARE, _MOST_LOAD_SHARE * min(traction, brake))
        if (known.traction, known.brake) != (None, None)
        else _LOAD_SHARE
    )
    if known.brake is not None:
        knots = tuple(min(sigma, brake / 2) for sigma in knots)
    any_train = _correlated(
        len(notches),
        (load, _MASS),
        (math.sqrt(traction**2 - load**2), (element.TRACTION,)),
        (_sigma(known.resistance, _RESISTANCE_SHARE), (element.RESISTANCE,)),
        (_GRADIENT_SHARE, (element.GRADIENT,)),
        (math.sqrt(brake**2 - load**2), _BRAKES),
        *((sigma, (knot,)) for sigma, knot in zip(knots, _BRAKES, strict=True)),
        (_LINK_S, (*_DELAYS, element.FRICTION_DELAY)),
        (_DRIVE_S, _DELAYS),
        (_OWN_DELAY_S, (element.POWER_DELAY,)),
        (_OWN_DELAY_S, (element.BRAKE_DELAY,)),
        (_LAG_SHARE, (element.LAG,)),
    )
    off = _DECLARED_BLEND_SHARE if train.friction_delays else _ASSUMED_BLEND_SHARE
    fade = min(max(_FADE_TO_BRAKE * brake, _LEAST_FADE_SHARE), _MOST_FADE_SHARE)
    blend = _correlated(
        len(notches),
        (off * model.friction_dead_time, _FRICTION_DELAYS),
        (_HANDOVER_S, (element.HANDOVER_DELAY,)),
        (off / 2, _FRICTION_LAGS),
        *((off, (lag,)) for lag in _FRICTION_LAGS),
        (fade if train.regen_fade_speed else _ASSUMED_FADE_SHARE, (element.FADE,)),
        (min(_PADS_SHARE, brake), (element.FRICTION_GAIN,)),
        (_BITE_SHARE, (element.BITE,)),
    )
    return notches + any_train + blend * model.blended


def after_a_call(size: int, blended: bool, after_restart: bool = False) -> Floats:
    """Passengers get on and off. While the service was down, the whole load may have changed."""
    load = _LOAD_SHARE if after_restart else _CALL_LOAD_SHARE
    brakes = _RESTART_BRAKE_SHARE if after_restart else _CALL_BRAKE_SHARE
    pads = (_CALL_PADS_SHARE * blended, (element.FRICTION_GAIN,))
    return _correlated(size, (load, _MASS), (brakes, _BRAKES), (_CALL_DELAY_S, _DELAYS), pads)


def bounds_of(model: TrainModel, size: int) -> tuple[Floats, Floats]:
    """The least and the most of each element that any train has."""
    least, most = np.full(size, _LEAST_FACTOR), np.full(size, _MOST_FACTOR)
    least[:STATES], most[:STATES], most[BRAKE:NOTCH] = 0.0, np.inf, _MOST_BRAKE_FACTOR
    least[[element.POSITION, element.OFFSET, element.SLOPE]] = -np.inf
    least[[*_DELAYS]], least[[*_FRICTION_DELAYS]] = -model.dead_time, -model.friction_dead_time
    return least, most
