"""Braking for a lower limit or a halt: when to start, which notch, and when to let go."""

from __future__ import annotations

import numpy as np

from railglide_service.ato import speed_control
from railglide_service.ato.context import ControlContext
from railglide_service.ato.standstill import holding
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.guidance.braking_curves import EARLY_S, BrakeDemand, brake_demand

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

    def __init__(self, estimator: AtoEstimator) -> None:
        self._estimator = estimator
        self.target: BrakeDemand | None = None

    def update(
        self, context: ControlContext, no_time_reserve: bool, due: float | None
    ) -> BrakeDemand | None:
        """The target to brake for now, if any. `due` is the arrival, where the halt is a stop."""
        need = self._need(context, no_time_reserve)
        self.target = need if self._goes_on(need, context, due) else None
        return self.target

    def leaves_room(self, context: ControlContext, no_time_reserve: bool) -> bool:
        """Whether the train could take one notch more, and still take it off again in time."""
        higher = context._replace(notch=context.notch + 1, period=context.period + _TURN_ROUND_S)
        return context.predicted.speed < 0.5 or self._need(higher, no_time_reserve).utilisation < 1

    def _need(self, context: ControlContext, no_time_reserve: bool) -> BrakeDemand:
        """From where the force could be there: a ramp acts like a step half way through it."""
        estimator, predicted, estimated = self._estimator, context.predicted, context.estimated
        shares, force = (
            np.array(estimator.planned_brake(no_time_reserve)),
            estimated.force(context.notch),
        )
        acceleration = force - context.conditions.resistance

        def after(wait: float) -> BrakeDemand:
            if acceleration < 0:
                wait = min(wait, 0.5 * predicted.speed / -acceleration)
            position = predicted.position + (predicted.speed + acceleration * wait / 2) * wait
            speed = predicted.speed + acceleration * wait
            need = brake_demand(
                estimator.model, estimator.x, shares, context.bounds, position, speed
            )
            return need._replace(halt_in=need.halt_in + wait)

        if self.target is None:
            planned = (
                shares[2] * context.conditions.full_brake * (0.75 if predicted.speed < 1.5 else 1.0)
            )
            return after(
                context.period + max(force + planned - estimated.brake, 0.0) / (2 * context.jerk)
            )
        need = after(0.0)
        ramp = force - max(need.force, estimated.force(estimated.lowest)) - estimated.brake
        return after(ramp / (2 * context.jerk)) if ramp > 0 else need

    def _goes_on(self, need: BrakeDemand, context: ControlContext, due: float | None) -> bool:
        predicted, distance = context.predicted, need.position - context.predicted.position
        # The plan may brake more gently. The last seconds of a stop are steered from here anyway.
        landing = (
            need.speed == 0 and context.notch < 0 and 2 * distance < _LANDING_S * predicted.speed
        )
        late = _lateness(need, context, due)
        early = need.utilisation > _GENTLE and -_MOST_EARLY_S < late < -_ON_TIME_S
        if need.utilisation >= 1 or early or (landing and need.utilisation > _NEEDLESS_AT_STOP):
            return True
        if self.target is None or abs(need.position - self.target.position) > 1:
            return False
        if need.speed == 0 and predicted.speed < 1:
            # Near the end, only a stop that falls well short is worth letting go for.
            return distance < 0.25 or need.utilisation > 0.4
        releasing = distance < 2 * EARLY_S * need.speed
        in_time = need.speed == 0 and due is not None and late < _ON_TIME_S
        if in_time and late < -2 * _MOST_EARLY_S and need.utilisation < _GENTLE:
            return False  # only the plan can use up that much time
        return need.utilisation > (
            0.0 if releasing else _NEEDLESS_AT_STOP if in_time else _NEEDLESS
        )


def _lateness(need: BrakeDemand, context: ControlContext, due: float | None) -> float:
    """At the stop, if it brakes evenly from here. 0 for any other target."""
    return (
        context.predicted.time + need.halt_in - due if due is not None and need.speed == 0 else 0.0
    )


def notch_for(
    need: BrakeDemand, context: ControlContext, no_time_reserve: bool, due: float | None
) -> int:
    """With as few changes of notch as bring the train to the target."""
    estimated, notch, speed = context.estimated, context.notch, context.predicted.speed
    force = need.force
    if need.utilisation < 1 and speed > need.speed + 2:
        # Less brake now makes a quicker stop, and more brake now a slower one.
        late, deceleration = _lateness(need, context, due), context.conditions.resistance - force
        if late > _ON_TIME_S / 2 or (no_time_reserve and need.speed > 0):
            force += deceleration * min(_CATCH_UP * (1 - need.utilisation), 1.0)
        elif late < -_ON_TIME_S and need.utilisation > _NEEDLESS_AT_STOP + 0.07:
            force -= deceleration * min(-late / 4, 0.3)
    wanted = speed_control.nearest(estimated, notch, force, _HYSTERESIS if speed > 3 else 0.1)
    if need.utilisation > 1.01:  # the reserve is being used up: do not round towards less brake
        wanted = min(wanted, estimated.at_most(need.force + estimated.brake / 4))
    if need.speed == 0 and speed < 1:
        deceleration = context.conditions.resistance - estimated.force(notch)
        if deceleration > 0:
            miss = context.predicted.position + speed * speed / (2 * deceleration) - need.position
            wanted = notch if -_SHORT_M <= miss <= _PAST_M or speed == 0 else wanted
        if speed < 0.5:  # enough to stay where it stops
            wanted = min(wanted, holding(context.conditions, estimated, 0.03))
    return min(wanted, 0)


def out_of_reach(need: BrakeDemand, context: ControlContext) -> bool:
    """Whether not even the full brake, at once, would do."""
    distance, speed = need.position - context.predicted.position, context.predicted.speed
    best = context.conditions.resistance - context.estimated.force(context.estimated.lowest)
    short = speed**2 - need.limit**2 > 2.1 * best * max(distance, 0.0)
    return need.utilisation > 1.1 * need.most and distance > 2 and short
