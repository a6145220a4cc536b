"""Holding a standing train, and deciding when it starts."""

from __future__ import annotations

import math

from railglide_service.ato.lever import JERK_WINDOW_S
from railglide_service.ato.situation import Situation, allowed_change
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator

AT_MARK_M = 0.05  # A train within this distance of its stop does not start.
LAGS_TO_RELEASE = 3.0  # After this many lags, only 5 % of a released brake is left.


def first_notch(estimator: AtoEstimator, tuning: Tuning) -> int:
    """For a slow train that has the full brake if its last command has run out, and may have none
    if not. Half is within the jerk limit of both, but a strong brake needs more to be kept."""
    lever, (gain, sigma) = estimator.lever, estimator.best.full_brake[0]
    full = estimator.brakes[0] * gain * (1 + tuning.jerk_sigmas * sigma)
    change = allowed_change(estimator.train, tuning)
    notches = range(lever.lowest, lever.lowest // 2 + 1)
    return max(n for n in notches if (1 + lever.effort(n)) * full <= change)


def holding_column(now: Situation, spare: float) -> int:
    """The least brake that holds the train if it is weak. Half the running resistance counts."""
    place, lever, best, gain = now.place, now.lever, now.estimator.best, element.FRICTION_GAIN
    gravity = max(place.rise + now.steeper, -place.fall)
    needed = gravity - (place.resistance - place.slope) / 2 + spare
    pads = min(best.x.item(gain) - now.tuning.notch_sigmas * best.sigma(gain), 1.0)
    return max((c for c in range(lever.zero) if -lever.most[c] * pads >= needed), default=0)


def hold(now: Situation) -> int:
    tuning, train = now.tuning, now.train
    dead_time, _, release = train.brake_delays
    soon = time_to_start(now) < max(tuning.prepare_s, dead_time + LAGS_TO_RELEASE * release)
    # A train that has just halted uphill may have less brake on than it is thought to have.
    soon &= now.place.rise <= 0 or now.now.time > now.estimator.moved_at + now.delay
    column = holding_column(now, tuning.light_hold_ms2 if soon else tuning.firm_hold_ms2)
    x = now.estimator.x
    applied = (x.item(element.FRICTION) + x.item(element.ELECTRIC)) * -now.lever.most[0]
    # A brake that does not hold the train yet must not be eased.
    return min(column, now.lever.column) if applied < abs(now.place.slope) else column


def is_at_stopping_point(now: Situation) -> bool:
    least = AT_MARK_M
    if now.is_for_authority:
        # A shorter move uphill would end before the brake is on again, and the train roll back.
        least = now.tuning.worth_moving_m + max(now.place.slope, 0.0) * (now.delay + 1) ** 2
    return now.stopping_point - now.now.position <= least


def time_to_start(now: Situation) -> float:
    """Seconds for which a train at rest must still stand. Infinite with no way or no plan."""
    if now.order.route is None or is_at_stopping_point(now):
        return math.inf
    if now.is_near:
        return now.wait
    if now.lookup is None:
        return math.inf
    if now.lookup.setpoint.price_index == 0:  # even a crawl may be early
        return max(now.wait, -now.lookup.arrival_error - now.tuning.early_start_s)
    return now.wait


def stalls(now: Situation) -> bool:
    """A standing train tries to start if its data or the estimate say that it can."""
    resistance, lever, speed = now.place.resistance, now.lever, now.predicted.speed
    if now.estimator.standing:
        return max(lever.most[-1], now.place.full_power) < resistance
    if now.estimator.slipping and lever.notch >= 0 and now.place.rise > 0:
        return _stalls_unseen(now)
    slowing = resistance - lever.forces[-1]
    has_built_up = now.now.time > lever.pulling_since + now.delay + JERK_WINDOW_S
    pulls = lever.force > resistance and has_built_up
    if pulls and now.estimator.slowing > now.place.slope / 2 > 0:  # the traction has failed
        slowing, speed = now.estimator.slowing, now.now.speed
    if slowing <= 0 or speed > slowing * (now.delay + 2 * JERK_WINDOW_S):
        return False
    return now.predicted.position + speed**2 / (2 * slowing) < now.stopping_point - AT_MARK_M


def outlasts(now: Situation, force: float, seconds: float) -> bool:
    """Whether a train whose speed cannot be read still moves after so long with this force."""
    estimator, slowing = now.estimator, now.place.resistance - force
    speed = now.now.speed - now.tuning.notch_sigmas * estimator.best.sigma(element.SPEED)
    return slowing <= 0 or speed > slowing * seconds


def _stalls_unseen(now: Situation) -> bool:
    """A spinning wheel would hide a rollback, so the brake comes on before one can begin."""
    estimator, lever, tuning = now.estimator, now.lever, now.tuning
    force = min(lever.force, estimator.x.item(element.GRIP) * estimator.model.driven)
    if estimator.slipping_s > tuning.slip_uphill_s and lever.changed_at < now.now.time - now.delay:
        force = min(force, lever.forces[max(lever.column - 1, lever.zero)])
    return not outlasts(now, force, now.delay)
