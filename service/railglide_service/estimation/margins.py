"""How much of the train's forces to plan with, given how well they are known."""

from __future__ import annotations

import math

from railglide.tables.margins import Margins
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.train_model import (
    BRAKE,
    BRAKE_SPEEDS,
    FRICTION_DELAY,
    NOTCH,
    RESISTANCE,
    TRACTION,
)

_BRAKE_RESERVE, _LATE_RESERVE = 0.04, 0.02  # of a brake that is known exactly
_SLOW_RESERVE, _SLOW_S = 0.06, 3.0  # more for a slow brake, in full if it takes this long to act
_UNKNOWN_WHEEL_RESERVE = 0.12  # more until a balise has shown the scale: the stop may be nearer
_KNOWN_WHEEL_SIGMA = 0.004
_GRIP_SHARE = 0.88  # of the strongest notch that the rails carry
_UNPROVEN = 0.03  # until a brake gain is this sure, none is above the data sheet's or traction's
# A brake gain is no surer than this until the last notch has been used.
_UNTESTED_UNEVEN, _UNTESTED_EVEN = 0.06, 0.024
_QUICK_S = 1.6  # with no more dead time and lag, a shift in time predicts the train well
WHEEL_SIGMAS = 2.0  # of the scale, by which the true speed may be above the estimate


def friction_delay(estimator: AtoEstimator) -> float:
    """Seconds by which the friction brake answers later than the electric one."""
    model = estimator.model
    declared = model.friction_dead_time + model.friction_lag - model.dead_time - model.lag
    return max(declared + float(estimator.x[FRICTION_DELAY]), 0.0)


def brake_delay(estimator: AtoEstimator) -> float:
    """Seconds in which both brakes have answered."""
    return estimator.model.dead_time + estimator.model.lag + friction_delay(estimator)


def is_slow(estimator: AtoEstimator) -> bool:
    """Whether the brake must be simulated to know where the train stops."""
    model = estimator.model
    return model.dead_time + model.lag > _QUICK_S or estimator.friction_is_late()


def _slow_reserve(estimator: AtoEstimator) -> float:
    return _SLOW_RESERVE * min(brake_delay(estimator) / _SLOW_S, 1.0) * is_slow(estimator)


def planned_brake(estimator: AtoEstimator, grip: float, late: bool = False) -> list[float]:
    """The share of the data sheet's brake at each knot. It grows as the estimate firms up."""
    usable = 1 - (_LATE_RESERVE if late else _BRAKE_RESERVE) - _slow_reserve(estimator)
    usable -= _UNKNOWN_WHEEL_RESERVE * (estimator.odometer.sigma > _KNOWN_WHEEL_SIGMA)
    gains = estimator.x[BRAKE:NOTCH].tolist()
    variances = estimator.covariance.diagonal()[BRAKE:NOTCH].tolist()
    if estimator.brake_test_s:
        least = _UNTESTED_UNEVEN if estimator.train.brake_steps else _UNTESTED_EVEN
        variances = [max(variance, least**2) for variance in variances]
    shares, proven = [], min(variances) <= _UNPROVEN**2
    brakes = [-each for each in estimator.shares() if each < 0] if grip < math.inf else []
    for gain, variance, speed in zip(gains, variances, BRAKE_SPEEDS, strict=True):
        sigma = math.sqrt(max(variance, 0.0))
        trusted = gain if proven else min(gain, 1.0, float(estimator.x[TRACTION]))
        # When late, the margin is one standard deviation less, but at most `_UNPROVEN` less.
        doubt = 2 * sigma - (min(sigma, _UNPROVEN) if late else 0.0)
        share = max(trusted - doubt, gain / 2) * usable
        if grip < math.inf:
            full = max(estimator.train.service_brake(speed) / estimator.train.inertia, 1e-3)
            carried = max(
                (s for s in brakes if s * (gain + sigma) * full <= grip), default=brakes[-1]
            )
            share = min(
                share, min(carried * gain, grip / full) * _GRIP_SHARE * (1 if carried < 1 else 2)
            )
        shares.append(share)
    return shares


def margins_of(estimator: AtoEstimator, grip: float, usual_speed: float) -> Margins:
    return Margins(
        speed=Margins.speed + WHEEL_SIGMAS * estimator.odometer.sigma * usual_speed,
        traction=float(estimator.x[TRACTION]),
        resistance=float(estimator.x[RESISTANCE]),
        brake_speeds=BRAKE_SPEEDS,
        brake=tuple(planned_brake(estimator, grip)),
        grip=grip * _GRIP_SHARE,
    )
