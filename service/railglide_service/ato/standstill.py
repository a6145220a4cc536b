"""Holding a standing train, and deciding when and how it starts."""

from __future__ import annotations

import math

from railglide_service.ato.lever import JERK_WINDOW_S, SAME_TIME_S
from railglide_service.ato.situation import Situation
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation import train_model as element
from railglide_service.estimation.ato_estimator import AtoEstimator

AT_MARK_M = 0.05  # A train within this distance of its stop does not start.
LAGS_TO_RELEASE = 3.0  # After this many lags, only 5 % of a released brake is left.
# A firm start pulls this many times what the gradient needs, and so is unheld for under a lag.
_FIRM_PULL = 3.0


def first_notch(estimator: AtoEstimator, tuning: Tuning) -> int:
    """For a slow train that has the full brake if its last command has run out, and may have none
    if not. Half is within the jerk limit of both, but a strong brake needs more to be kept."""
    lever, (gain, sigma) = estimator.lever, estimator.best.full_brake[0]
    full = estimator.brakes[0] * gain * (1 + tuning.jerk_sigmas * sigma)
    change = tuning.jerk_share * estimator.train.max_jerk * JERK_WINDOW_S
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


def pulling_column(now: Situation, is_firm: bool) -> int:
    """The least power that keeps the train from rolling back, if it is weak."""
    lever, needed = now.lever, now.place.rise + now.steeper + now.tuning.light_hold_ms2
    needed *= _FIRM_PULL if is_firm else 1.0
    pulling = (c for c in range(lever.zero + 1, lever.top) if lever.least[c] >= needed)
    return next(pulling, lever.top)


class HandOver:
    """Takes a train that stands uphill from the brake to the motors.

    The notches between the least brake that holds and the least power that pulls would let the
    train roll back, so they are skipped. Where that jump is over the jerk limit, the notch steps
    back for a moment, and the train's lags smooth the two into a force that rises slowly enough.

    That counts on a brake which still holds while the power builds up. A train that has rolled
    back in a start gets a firm notch at once, whatever the jerk, unless the rails are poor.
    """

    def __init__(self, now: Situation) -> None:
        lever, share = now.lever, now.tuning.quick_lag_share
        adhesion = now.estimator.adhesion
        is_dry = min(adhesion.grip, adhesion.announced) == math.inf
        self._is_firm = now.estimator.has_rolled_back and is_dry
        self.done, self.hold, self.pull = False, lever.column, pulling_column(now, self._is_firm)
        self._lags = [max(share * lag, 1e-3) for lag in (now.train.lag, now.train.brake_delays[2])]
        self._began = self._time = now.now.time
        self._back_at = -math.inf
        x = now.estimator.x
        applied = (x.item(element.FRICTION) + x.item(element.ELECTRIC)) * -lever.forces[0]
        self._forces = 0.0, max(-lever.force, min(applied, -lever.forces[0]))
        self._recent = [(self._time, -self._forces[1])]

    def _after(self, force: float, seconds: float) -> tuple[float, float]:
        (power, brake), asked = self._forces, (max(force, 0.0), max(-force, 0.0))
        left = [math.exp(-seconds / lag) for lag in self._lags]
        return asked[0] + (power - asked[0]) * left[0], asked[1] + (brake - asked[1]) * left[1]

    def next_column(self, now: Situation) -> int:
        lever, time = now.lever, now.now.time
        self._forces, self._time = self._after(lever.force, time - self._time), time
        self._recent.append((time, self._forces[0] - self._forces[1]))
        strong = 1 + (lever.most[self.pull] / lever.forces[self.pull] - 1) / 2
        change = now.change / strong
        weak_power = lever.least[self.pull] / lever.forces[self.pull]
        weak_brake = lever.most[self.hold] / lever.forces[self.hold]

        def keeps_jerk(column: int, seconds: float) -> bool:
            power, brake = self._after(lever.forces[column], seconds)
            opens = time + seconds - JERK_WINDOW_S - SAME_TIME_S
            past = [force for at, force in self._recent if at >= opens] or [self._recent[-1][1]]
            return power - brake - min(past) <= change

        def holds(column: int) -> bool:
            power, brake = self._after(lever.forces[column], now.period)
            rolling = now.place.rise + now.steeper + now.place.slope - now.place.resistance
            return column == self.pull or power * weak_power + brake * weak_brake >= rolling

        steps = math.ceil(JERK_WINDOW_S / now.period)
        is_free = all(keeps_jerk(self.pull, k * now.period) for k in range(1, steps + 1))
        is_free |= self._is_firm or time > self._began + now.tuning.hand_over_s
        columns = range(self.pull, self.hold, -1)
        allowed = (c for c in columns if keeps_jerk(c, now.period) and holds(c))
        column = self.pull if is_free else next(allowed, self.hold)
        # The force after a step back is known too poorly for a further step to follow at once.
        self._back_at = time if column < lever.column else self._back_at
        self.done = is_free and time > self._back_at + JERK_WINDOW_S
        return column
