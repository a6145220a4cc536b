"""Braking for a lower limit or a halt: when to start, which notch, and when to let go."""

from __future__ import annotations

import numpy as np

from railglide_service.ato import speed_control
from railglide_service.ato.context import Situation
from railglide_service.ato.standstill import holding
from railglide_service.estimation.ato_estimator import Estimator
from railglide_service.guidance.braking_curves import EARLY_S, Need, brake_need

# Shares of the planned braking below which it is let go. A stop may use up time in hand.
_NEEDLESS, _NEEDLESS_AT_STOP = 0.6, 0.35
_GENTLE = 0.75  # from here on, an early train may start to brake
_ON_TIME_S, _MOST_EARLY_S = 0.6, 2.0
_CATCH_UP = 3.5  # how eagerly a late train that is under its braking curve returns to it
_TURN_ROUND_S = 0.3
_LANDING_S = 8.0
_SHORT_M, _PAST_M = 0.08, 0.03  # near enough to the mark to leave the notch alone
_HYSTERESIS = 0.3  # of a notch


class Braking:
    """It starts at the planned rate, and goes on until it is not needed."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self.target: Need | None = None

    def update(self, case: Situation, hurried: bool, due: float | None) -> Need | None:
        """The target to brake for now, if any. `due` is the arrival, where the halt is a stop."""
        need = self._need(case, hurried)
        self.target = need if self._goes_on(need, case, due) else None
        return self.target

    def leaves_room(self, case: Situation, hurried: bool) -> bool:
        """Whether the train could take one notch more, and still take it off again in time."""
        higher = case._replace(notch=case.notch + 1, period=case.period + _TURN_ROUND_S)
        return case.ahead.speed < 0.5 or self._need(higher, hurried).share < 1

    def _need(self, case: Situation, hurried: bool) -> Need:
        """From where the force could be there: a ramp acts like a step half way through it."""
        estimator, ahead, scale = self._estimator, case.ahead, case.scale
        shares, force = np.array(estimator.planned_brake(hurried)), scale.force(case.notch)
        acceleration = force - case.view.against

        def after(wait: float) -> Need:
            if acceleration < 0:
                wait = min(wait, 0.5 * ahead.speed / -acceleration)
            position = ahead.position + (ahead.speed + acceleration * wait / 2) * wait
            speed = ahead.speed + acceleration * wait
            need = brake_need(estimator.plant, estimator.x, shares, case.bounds, position, speed)
            return need._replace(halt_in=need.halt_in + wait)

        if self.target is None:
            planned = shares[2] * case.view.full_brake * (0.75 if ahead.speed < 1.5 else 1.0)
            return after(case.period + max(force + planned - scale.brake, 0.0) / (2 * case.jerk))
        need = after(0.0)
        ramp = force - max(need.force, scale.force(scale.lowest)) - scale.brake
        return after(ramp / (2 * case.jerk)) if ramp > 0 else need

    def _goes_on(self, need: Need, case: Situation, due: float | None) -> bool:
        ahead, distance = case.ahead, need.position - case.ahead.position
        # The plan may brake more gently. The last seconds of a stop are steered from here anyway.
        landing = need.speed == 0 and case.notch < 0 and 2 * distance < _LANDING_S * ahead.speed
        late = _lateness(need, case, due)
        early = need.share > _GENTLE and -_MOST_EARLY_S < late < -_ON_TIME_S
        if need.share >= 1 or early or (landing and need.share > _NEEDLESS_AT_STOP):
            return True
        if self.target is None or abs(need.position - self.target.position) > 1:
            return False
        if need.speed == 0 and ahead.speed < 1:
            # Near the end, only a stop that falls well short is worth letting go for.
            return distance < 0.25 or need.share > 0.4
        releasing = distance < 2 * EARLY_S * need.speed
        in_time = need.speed == 0 and due is not None and late < _ON_TIME_S
        if in_time and late < -2 * _MOST_EARLY_S and need.share < _GENTLE:
            return False  # only the plan can use up that much time
        return need.share > (0.0 if releasing else _NEEDLESS_AT_STOP if in_time else _NEEDLESS)


def _lateness(need: Need, case: Situation, due: float | None) -> float:
    """At the stop, if it brakes evenly from here. 0 for any other target."""
    return case.ahead.time + need.halt_in - due if due is not None and need.speed == 0 else 0.0


def notch_for(need: Need, case: Situation, hurried: bool, due: float | None) -> int:
    """With as few changes of notch as bring the train to the target."""
    scale, notch, speed = case.scale, case.notch, case.ahead.speed
    force = need.force
    if need.share < 1 and speed > need.speed + 2:
        # Less brake now makes a quicker stop, and more brake now a slower one.
        late, deceleration = _lateness(need, case, due), case.view.against - force
        if late > _ON_TIME_S / 2 or (hurried and need.speed > 0):
            force += deceleration * min(_CATCH_UP * (1 - need.share), 1.0)
        elif late < -_ON_TIME_S and need.share > _NEEDLESS_AT_STOP + 0.07:
            force -= deceleration * min(-late / 4, 0.3)
    wanted = speed_control.nearest(scale, notch, force, _HYSTERESIS if speed > 3 else 0.1)
    if need.share > 1.01:  # the reserve is being used up: do not round towards less brake
        wanted = min(wanted, scale.at_most(need.force + scale.brake / 4))
    if need.speed == 0 and speed < 1:
        deceleration = case.view.against - scale.force(notch)
        if deceleration > 0:
            miss = case.ahead.position + speed * speed / (2 * deceleration) - need.position
            wanted = notch if -_SHORT_M <= miss <= _PAST_M or speed == 0 else wanted
        if speed < 0.5:  # enough to stay where it stops
            wanted = min(wanted, holding(case.view, scale, 0.03))
    return min(wanted, 0)


def out_of_reach(need: Need, case: Situation) -> bool:
    """Whether not even the full brake, at once, would do."""
    distance, speed = need.position - case.ahead.position, case.ahead.speed
    best = case.view.against - case.scale.force(case.scale.lowest)
    short = speed**2 - need.limit**2 > 2.1 * best * max(distance, 0.0)
    return need.share > 1.1 * need.most and distance > 2 and short
