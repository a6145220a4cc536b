"""Control laws: plain functions from what the train faces to a notch."""

from __future__ import annotations

import math

from railglide_service.ato.context import ControlContext
from railglide_service.ato.notches import NotchForces
from railglide_service.guidance.lookup import NO_HOLD, Setpoint

_HOLD_CYCLE_S = 23.0  # two notches take turns no faster than this to hold a speed
_NARROWEST_BAND_MS = 0.3
_NEAR_HOLD_MS = 0.5
_CREEP_MS, _CREEP_MS2 = 1.2, 0.2


def nearest(estimated: NotchForces, notch: int, force: float, hysteresis: float = 0.12) -> int:
    """`hysteresis` is in notches, beyond the half at which the next one is nearer."""
    fractional_notch = estimated.fractional_notch(force)
    return notch if abs(fractional_notch - notch) <= 0.5 + hysteresis else round(fractional_notch)


def closing(gap: float, jerk: float, reaction: float) -> float:
    """The acceleration that closes a gap in speed and can be taken off just in time."""
    size = jerk * (math.sqrt(reaction**2 + 2 * abs(gap) / jerk) - reaction)
    return math.copysign(size, gap)


def speed_lost(context: ControlContext) -> float:
    """Before a braking train can be given the force that keeps its speed."""
    return max(context.conditions.resistance - context.estimated.force(context.notch), 0.0) ** 2 / (
        2 * context.jerk
    )


def hold(plan: Setpoint, context: ControlContext, no_time_reserve: bool) -> int | None:
    """The notch that holds the plan's speed, or None if the train is not at such a speed.

    No notch holds a speed exactly. Two take turns, and the speed swings through a band.
    """
    conditions, estimated, speed, notch = (
        context.conditions,
        context.estimated,
        context.predicted.speed,
        context.notch,
    )
    held = plan.power_hold if conditions.resistance > 0 else plan.brake_hold
    if held == NO_HOLD:
        return None
    below = estimated.at_most(conditions.resistance)
    falling = conditions.resistance - estimated.force(below)
    rising = estimated.force(min(below + 1, estimated.highest)) - conditions.resistance
    band = 0.1 + _HOLD_CYCLE_S * rising * falling / (rising + falling) if rising > 0 else 0.0
    # Under a low limit a wide band costs much time, so a late train changes notch more often.
    widest = 0.1 + (held / 20) ** 2 if no_time_reserve else 0.4 + 0.07 * held
    band = min(max(band, _NARROWEST_BAND_MS), widest)
    top = conditions.near_limit - context.bounds.margin
    upper = top if no_time_reserve and held > top - _NEAR_HOLD_MS else min(held + band / 2, top)
    lower = upper - band
    if not lower - _NEAR_HOLD_MS < speed < upper + _NEAR_HOLD_MS:
        return None
    least = conditions.resistance + closing(lower - speed, context.jerk, 0.3)
    most = conditions.resistance + closing(upper - speed, context.jerk, 0.3)
    # Power is not used to hold a speed downhill, nor the brake to hold one uphill.
    if conditions.resistance <= 0 and (
        plan.power_hold == NO_HOLD or speed > plan.power_hold - band
    ):
        least = min(least, 0.0)
    if conditions.resistance > 0 and (plan.brake_hold == NO_HOLD or speed < plan.brake_hold + band):
        most = max(most, 0.0)
    if estimated.force(notch) > most:
        return estimated.at_most(most)
    if estimated.force(notch) < least:
        return min(estimated.at_least(least), max(estimated.at_most(most), notch))
    return notch


def creep(context: ControlContext) -> int:
    """Inch towards the halt. Supervision applies the brake."""
    distance, resistance = (
        context.bounds.stopping_point - context.predicted.position,
        context.conditions.resistance,
    )
    wanted = min(_CREEP_MS, math.sqrt(2 * _CREEP_MS2 * max(distance, 0.0)))
    if context.predicted.speed >= wanted:
        slowing = (
            context.predicted.speed**2 / (2 * max(distance, 0.01)) if wanted < _CREEP_MS else 0.0
        )
        return nearest(context.estimated, context.notch, resistance - slowing)
    moving = context.estimated.at_least(resistance + _CREEP_MS2 / 3)
    return max(nearest(context.estimated, context.notch, resistance + _CREEP_MS2), moving)


def highest(context: ControlContext, reaction: float, max_acceleration: float, lag: float) -> int:
    """The highest notch that keeps the limit, the greatest acceleration and a neutral section."""
    conditions, speed = context.conditions, context.predicted.speed
    room = conditions.near_limit - context.bounds.margin - speed
    most = conditions.min_resistance + closing(room, context.jerk, reaction if room > 0 else 0.3)
    most = min(most, conditions.resistance + max_acceleration)
    if speed > 0 and conditions.neutral_in < math.inf:
        seconds = conditions.neutral_in / speed - 2 * lag - context.period
        most = min(most, max(seconds * context.jerk, 0.0))
    notch = context.estimated.at_most(most)
    if speed < 0.5 < room:  # however coarse its notches, a train may start
        return max(notch, context.estimated.at_least(conditions.resistance + 0.02))
    return notch
