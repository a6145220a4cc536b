"""How much of the train's forces to plan with, given how well they are known."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from railglide.model.train import AIR_BRAKE_S
from railglide.tables.margins import Margins
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.train_model import BRAKE_SPEEDS, POSITION, TRACTION, WHEEL

_BRAKE_RESERVE, _LATE_RESERVE = 0.02, 0.015  # of a brake that is known exactly
_SLOW_RESERVE = 0.06  # more for an air brake, and by the square of its delay for a quicker one
_FIX_BEFORE_M = 200.0  # a balise is taken to come this long before a stop, and may bring it nearer
_MOST_FIX_RESERVE = 0.16
_GRIP_SHARE = 0.88  # of the strongest notch that the rails carry
_LEAST_SLOWING_MS2 = 0.03  # at a crawl downhill: it stops the train from 0.2 m/s within a metre
_BETWEEN_NOTCHES = 0.99  # of its planned brake, that a slow brake makes on average
_KNOWN_SIGMA = 0.013  # of a brake gain that is being measured
_UNPROVEN = 0.03  # until a brake gain is this sure, none is above the data sheet's or traction's
_UNSEEN_FADE_SHARE = 0.62  # of the deceleration at a crawl, while the brake may yet surprise there
_UNLIKELY, _UNLIKELY_LATE = -6.0, -2.0  # logarithms of the odds at which it is taken not to
_QUICK_S = 1.6  # with no more dead time and lag, a shift in time predicts the train well
_SMALLEST_WHEEL, _WHEEL_SIGMAS = 0.976, 4.0  # the scale is taken to be above one of these bounds


class PlannedBrake(NamedTuple):
    """At each of the brake's speeds: as a share of the data sheet's brake, and of the lever."""

    shares: list[float]
    efforts: list[float]


def brake_delay(estimator: AtoEstimator) -> float:
    """Seconds in which both brakes have answered."""
    model, value = estimator.model, estimator.x.item
    electric = model.dead_time + value(element.BRAKE_DELAY) + model.lag * value(element.LAG)
    friction = model.friction_dead_time + value(element.FRICTION_DELAY)
    friction += model.friction_lag * value(element.FRICTION_LAG)
    return max(electric, friction * model.blended)


def is_slow(estimator: AtoEstimator) -> bool:
    """Whether the brake must be simulated to know where the train stops."""
    model = estimator.model
    return model.blended or model.dead_time + model.lag > _QUICK_S


def _slow_reserve(estimator: AtoEstimator) -> float:
    if not is_slow(estimator):
        return 0.0
    return _SLOW_RESERVE * min(brake_delay(estimator) / AIR_BRAKE_S, 1.0) ** 2


def wheel_doubt(estimator: AtoEstimator) -> float:
    """The share by which the true speed may be above the estimate."""
    sigma, scale = estimator.best.sigma(WHEEL), estimator.x.item(WHEEL)
    return min(_WHEEL_SIGMAS * sigma, max(scale / _SMALLEST_WHEEL - 1, sigma))


def position_doubt(estimator: AtoEstimator, distance: float) -> float:
    """The standard deviation that the wheel will have given the position, `distance` further on."""
    wheel = estimator.best.sigma(WHEEL)
    return wheel and estimator.best.sigma(POSITION) + wheel * max(distance - _FIX_BEFORE_M, 0.0)


def holding_share(estimator: AtoEstimator, sigmas: float) -> float:
    """The least that a standing train's brake gives, as a share of the brake's gain."""
    doubt = sigmas * estimator.best.sigma(element.FRICTION_GAIN)
    return min(estimator.x.item(element.FRICTION_GAIN) - doubt, 1.0)


def planned_brake(
    estimator: AtoEstimator, grip: float, nearer: float = 0.0, fall: float = 0.0, late: bool = False
) -> PlannedBrake:
    """It grows as the estimate firms up. A balise may yet bring the stop `nearer`, and gravity
    pulls the train there by `fall`."""
    best, slow = estimator.best, is_slow(estimator)
    usable = 1 - (_LATE_RESERVE if late else _BRAKE_RESERVE)
    usable -= _slow_reserve(estimator)
    usable -= min(nearer / _FIX_BEFORE_M, _MOST_FIX_RESERVE)
    gains = best.full_brake()
    proven = min(sigma for _, sigma in gains) <= _UNPROVEN
    most, shares = math.inf if proven else min(1.0, best.x.item(TRACTION)), []
    for gain, sigma in gains:
        # When late, the margin is one standard deviation less, but at most `_UNPROVEN` less.
        doubt = 2 * sigma - (min(sigma, _UNPROVEN) if late else 0.0)
        shares.append(max(min(gain, most) - gain * doubt, gain / 2) * usable)
    if grip < math.inf:
        shares = [*map(min, shares, _within_grip(estimator, grip, gains, fall))]
    # A late train takes the chance, if friction has been seen to answer with the electric brake.
    unseen = estimator.blend_odds() > (_UNLIKELY_LATE if late else _UNLIKELY)
    if not slow and (unseen or not (proven or late)):
        full = estimator.train.service_brake(BRAKE_SPEEDS[0]) / estimator.train.inertia
        shares[0] -= max(shares[0] - fall / full, 0.0) * (1 - _UNSEEN_FADE_SHARE)
    return PlannedBrake(shares, [s / gain for s, (gain, _) in zip(shares, gains, strict=True)])


def _within_grip(
    estimator: AtoEstimator, grip: float, gains: list[tuple[float, float]], fall: float
) -> Iterator[float]:
    """At each of the brake's speeds, as a share of the data sheet's brake. Infinite if the rails
    carry the last notch."""
    notches = [-each for each in estimator.shares() if each < 0]
    for (gain, sigma), speed in zip(gains, BRAKE_SPEEDS, strict=True):
        full = max(estimator.train.service_brake(speed) / estimator.train.inertia, 1e-3)
        brakes = [each * gain for each in notches]
        carried = max((s for s in brakes if s * (1 + sigma) * full <= grip), default=brakes[-1])
        if carried == gain:
            yield math.inf
            continue
        if speed == BRAKE_SPEEDS[0]:
            # A notch that cannot stop the train is no plan. Part of a stronger one is.
            stopping = (s for s in brakes if s * full * _GRIP_SHARE > fall + _LEAST_SLOWING_MS2)
            carried = max(carried, min(stopping, default=gain))
        yield min(carried, grip / full) * _GRIP_SHARE


def margins_of(
    estimator: AtoEstimator, grip: float, distance: float, fall: float, usual_speed: float
) -> Margins:
    """For a table, which should expect the braking that the train will have."""
    nearer = 2 * position_doubt(estimator, distance)
    brake = planned_brake(estimator, grip, nearer, fall).shares
    gains, sigmas = zip(*estimator.best.full_brake(), strict=True)
    if is_slow(estimator) and min(sigmas) <= _UNPROVEN:
        brake = [share * _BETWEEN_NOTCHES for share in brake]
    elif grip == math.inf:
        # Half way to a well-known brake, since the margins shrink while the train brakes.
        most = 1 - _BRAKE_RESERVE - _slow_reserve(estimator) - 2 * _KNOWN_SIGMA
        brake = [max(s, (s + gain * most) / 2) for s, gain in zip(brake, gains, strict=True)]
    return Margins(
        speed=Margins.speed + wheel_doubt(estimator) * usual_speed,
        traction=estimator.x.item(TRACTION),
        resistance=estimator.x.item(element.RESISTANCE),
        brake_speeds=BRAKE_SPEEDS,
        brake=tuple(brake),
        grip=grip * _GRIP_SHARE,
    )
