"""Every margin, from the estimate and a stated risk: the cautious train, and the brake to plan."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from railglide.compiled import inner, kernel
from railglide.model.train import AIR_BRAKE_S
from railglide.tables.margins import Margins
from railglide.units import PERCENT, Floats
from railglide_service.ato.lever import EFFORT, GAIN, HIGH, LEAST, LOW, MOST
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.priors import MEASURED_WHEEL_SHARE, first_wheel
from railglide_service.estimation.train_model import BRAKE, BRAKE_SPEEDS, NOTCH, TRACTION
from railglide_service.journey.next_stop import RunToStop

# A lag takes this share of the risk, since a longer dead time has a like effect.
_LAG_RISK_SHARE = 0.5
_REPORT_STEPS = 20  # A weak brake is reported in this many steps, so that the text seldom changes.


@inner
def _sigma(covariance: Floats, one: int, other: int) -> float:
    """Of the product of two factors, as a share of it."""
    variance = covariance[one, one] + 2 * covariance[one, other] + covariance[other, other]
    return math.sqrt(max(variance, 0.0))


@kernel
def cautious_train(
    x: Floats,
    covariance: Floats,
    lever: Floats,
    knot: int,
    full: tuple[float, float],
    sigmas: tuple[float, float, float],
) -> Floats:
    """The estimate with more power, less brake and longer delays, by the first of the `sigmas`.

    It also fills in the `lever`'s bounds on each force by the second, and on a step by the third.
    `full` is the data sheet's power and brake at the present speed, which is near the `knot`.
    """
    worse, risk = x.copy(), sigmas[0]
    for i in (element.POWER_DELAY, element.BRAKE_DELAY, element.FRICTION_DELAY):
        worse[i] += risk / 2 * math.sqrt(max(covariance[i, i], 0.0))
    for i in (TRACTION, element.LAG, element.FRICTION_LAG):
        share = 1.0 if i == TRACTION else _LAG_RISK_SHARE
        worse[i] *= math.exp(share * risk * _sigma(covariance, i, NOTCH))
    for i in range(BRAKE, NOTCH):
        worse[i] *= math.exp(-risk * _sigma(covariance, i, NOTCH))
    for i in (element.RESISTANCE, element.FRICTION_GAIN):
        worse[i] *= math.exp(-risk / 2 * _sigma(covariance, i, NOTCH))
    for column in range(lever.shape[1]):
        effort, gain = lever[EFFORT, column], int(lever[GAIN, column])
        common = TRACTION if effort > 0 else BRAKE + knot
        sigma = _sigma(covariance, common, gain)
        if gain != NOTCH:
            factor = math.exp(math.copysign(risk * sigma, effort))
            worse[gain] = x[gain] * x[common] / worse[common] * factor
        force = effort * x[gain] * x[common] * (full[0] if effort > 0 else full[1])
        lever[MOST, column] = force + abs(force) * sigmas[1] * sigma
        lever[LEAST, column] = force - abs(force) * sigmas[1] * sigma
        # In a step between two notches, the gain that they share counts once, and each end has
        # half of the risk of its own.
        shared = min(_sigma(covariance, common, NOTCH), sigma)
        own = math.sqrt(max(sigma**2 - shared**2, 0.0))
        strong = force * (1 + sigmas[2] * shared)
        lever[HIGH, column] = strong + abs(force) * sigmas[2] * own / 2
        lever[LOW, column] = strong - abs(force) * sigmas[2] * own / 2
    return worse


def brake_delay(estimator: AtoEstimator) -> float:
    """Seconds in which both brakes have answered."""
    model, value = estimator.model, estimator.x.item
    electric = model.dead_time + value(element.BRAKE_DELAY) + model.lag * value(element.LAG)
    friction = model.friction_dead_time + value(element.FRICTION_DELAY)
    friction += model.friction_lag * value(element.FRICTION_LAG)
    return max(electric, friction * model.blended)


def wheel_error(estimator: AtoEstimator, tuning: Tuning) -> float:
    """The share by which the true speed may be above the estimate."""
    sigma, scale = estimator.best.sigma(element.WHEEL), estimator.x.item(element.WHEEL)
    worn = max(scale / tuning.smallest_wheel_share - 1, sigma)
    measured = min((tuning.limit_sigmas + 1) * sigma, worn)
    if estimator.has_fix or not sigma:
        return measured
    # What gradients show of the scale is only as good as the map, so only a balise counts.
    if (estimator.train.known_within.wheel, estimator.train.wheel_scale) == (None, None):
        return worn
    return max(measured, scale - 1)  # the odometer may have been corrected since it was measured


def map_error(estimator: AtoEstimator, tuning: Tuning) -> float:
    """How far from the train's estimated place a gradient may lie."""
    unsure = tuning.mark_sigmas * estimator.best.sigma(element.POSITION)
    if not estimator.has_fix:
        unsure = max(unsure, wheel_error(estimator, tuning) * estimator.best.run_since_fix)
    return element.MAP_M + unsure


def position_sigma(estimator: AtoEstimator, distance: float, tuning: Tuning) -> float:
    """What the wheel will have made of the position, at the balise before a stop so far ahead."""
    wheel, further = estimator.best.sigma(element.WHEEL), max(distance - tuning.balise_m, 0.0)
    now = estimator.best.sigma(element.POSITION)
    if wheel and not estimator.has_fix:  # as for the speed, only a balise counts
        wheel = max(wheel, first_wheel(estimator.train)[1])
        now = max(now, wheel * estimator.best.run_since_fix)
    return wheel and now + wheel * further


def _unconfirmed_share(estimator: AtoEstimator, distance: float) -> float:
    """Of the brake, that the stop would need besides if the odometer's own count were right.

    Before a balise, the estimate may lag that count because of gradients, or of a scale that was
    measured before the odometer was corrected.
    """
    if estimator.has_fix or not estimator.best.sigma(element.WHEEL):
        return 0.0
    scale, value = min(first_wheel(estimator.train)[0], 1.0), estimator.x.item
    behind = value(element.OFFSET) - (scale - 1) * estimator.best.run_since_fix
    slower = value(element.WHEEL) - scale  # a braking distance goes with the speed squared
    return max(behind / distance + 2 * slower, 0.0)


class PlannedBrake(NamedTuple):
    """Shares of the lever, at each of the brake's speeds."""

    mark: Floats  # for the estimated train
    limits: Floats  # for the cautious train


def planned_brake(
    estimator: AtoEstimator, route: RunToStop, stop: float, sigmas: float, tuning: Tuning
) -> PlannedBrake:
    """The errors that the mark allows for are independent, so their squares add."""
    train, distance = estimator.slowest, stop - estimator.x.item(element.POSITION)
    slow = min(brake_delay(estimator) / AIR_BRAKE_S, 1.0) ** 2 * tuning.slow_reserve_share
    reserve = tuning.brake_reserve_share + slow
    room = max(distance, tuning.balise_m)
    nearer = sigmas * position_sigma(estimator, distance, tuning) / room
    nearer += _unconfirmed_share(estimator, room)
    odds = math.exp(min(train.log_likelihood, 0.0))
    grip, mark, limits = brake_grip(estimator, route), [], []
    for (gain, sigma), sheet in zip(estimator.best.full_brake, estimator.brakes, strict=True):
        full = max(gain * sheet, 1e-3)
        share = 1.0 if grip == math.inf else _carried(estimator, grip / full / (1 + sigma))
        limits.append((1 - reserve) * share)
        carried = share * tuning.grip_share * math.exp(-nearer) if share < 1 else 1.0
        mark.append(min(math.exp(-math.hypot(reserve, nearer, sigmas * sigma)), carried))
        if len(mark) == 1:  # the lowest speed
            gravity = min(abs(route.slope_before(stop)) * tuning.holding_share / full, mark[0])
            fade = tuning.fade_sigmas * train.sigma(element.FADE) * odds
            final = math.hypot(tuning.final_reserve_share, fade)
            mark[0] = gravity + (mark[0] - gravity) * math.exp(-final)
    return PlannedBrake(np.array(mark), np.array(limits))


def brake_grip(estimator: AtoEstimator, route: RunToStop) -> float:
    """The most brake that the rails are trusted to carry, from here to the stop."""
    announced = route.lowest_grip(estimator.x.item(element.POSITION), route.task.end)
    train = estimator.train
    if (grip := min(estimator.adhesion.grip, announced)) == math.inf:
        return grip
    return min(grip, estimator.model.driven * grip + train.friction.at(0.0) / train.inertia)


def _carried(estimator: AtoEstimator, most: float) -> float:
    """The strongest brake notch that has no more than this share of the full brake."""
    notches = [-share for share in estimator.shares() if share < 0]
    return max((share for share in notches if share <= most), default=notches[-1])


def margins_of(estimator: AtoEstimator, route: RunToStop, tuning: Tuning) -> Margins:
    """For a table, which should expect the run that the train will make."""
    shares = planned_brake(estimator, route, route.task.end, tuning.table_sigmas, tuning).mark
    gains = estimator.best.full_brake
    brake = [gain * share for (gain, _), share in zip(gains, shares.tolist(), strict=True)]
    position = estimator.x.item(element.POSITION)
    grip = min(estimator.adhesion.grip, route.lowest_grip(position, route.task.end))
    usual_speed = 1 / float((1 / route.grid.limit).mean())
    return Margins(
        speed=tuning.table_margin_ms + wheel_error(estimator, tuning) * usual_speed,
        traction=estimator.x.item(TRACTION),
        resistance=estimator.x.item(element.RESISTANCE),
        brake_speeds=BRAKE_SPEEDS,
        brake=tuple(brake),
        grip=grip * estimator.model.driven * tuning.grip_share,
        grip_binds_brake=False,
    )


def weak_brake(estimator: AtoEstimator, tuning: Tuning) -> str | None:
    """A heavy train has less power too, so only what the load does not explain counts."""
    load = min(estimator.x.item(TRACTION), 1.0)
    gain, sigma = min(estimator.best.full_brake[1:], key=lambda each: each[1])
    if gain * math.exp(sigma) >= tuning.weak_brake_share * load:
        return None
    percent = 100 * round(_REPORT_STEPS * gain / load) // _REPORT_STEPS
    return f"the brake is weak: it gives about {percent} % of its force"


def stale_wheel_scale(estimator: AtoEstimator, tuning: Tuning) -> str | None:
    """Up to the first balise, the margins count on the file's scale, so a wrong one is reported."""
    stated, sigma = estimator.train.wheel_scale, estimator.best.sigma(element.WHEEL)
    if stated is None or not estimator.has_fix:
        return None
    found = estimator.x.item(element.WHEEL)
    if abs(found - stated) <= tuning.limit_sigmas * math.hypot(sigma, MEASURED_WHEEL_SHARE):
        return None
    return f"wheel_scale_pct is {stated / PERCENT:.1f}, but the balises show {found / PERCENT:.1f}"
