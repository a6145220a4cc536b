"""Control laws: plain functions from what the train faces to a notch."""

from __future__ import annotations

import math

from railglide_service.ato.context import Situation
from railglide_service.ato.notches import Scale
from railglide_service.guidance.lookup import NO_HOLD, Steer

_HOLD_CYCLE_S = 23.0  # two notches take turns no faster than this to hold a speed
_NARROWEST_BAND_MS = 0.3
_NEAR_HOLD_MS = 0.5
_CREEP_MS, _CREEP_MS2 = 1.2, 0.2


def nearest(scale: Scale, notch: int, force: float, hysteresis: float = 0.12) -> int:
    """`hysteresis` is in notches, beyond the half at which the next one is nearer."""
    place = scale.place(force)
    return notch if abs(place - notch) <= 0.5 + hysteresis else round(place)


def closing(gap: float, jerk: float, reaction: float) -> float:
    """The acceleration that closes a gap in speed and can be taken off just in time."""
    size = jerk * (math.sqrt(reaction**2 + 2 * abs(gap) / jerk) - reaction)
    return math.copysign(size, gap)


def speed_lost(case: Situation) -> float:
    """Before a braking train can be given the force that keeps its speed."""
    return max(case.view.against - case.scale.force(case.notch), 0.0) ** 2 / (2 * case.jerk)


def hold(plan: Steer, case: Situation, hurried: bool) -> int | None:
    """The notch that holds the plan's speed, or None if the train is not at such a speed.

    No notch holds a speed exactly. Two take turns, and the speed swings through a band.
    """
    view, scale, speed, notch = case.view, case.scale, case.ahead.speed, case.notch
    held = plan.power_hold if view.against > 0 else plan.brake_hold
    if held == NO_HOLD:
        return None
    below = scale.at_most(view.against)
    falling = view.against - scale.force(below)
    rising = scale.force(min(below + 1, scale.highest)) - view.against
    band = 0.1 + _HOLD_CYCLE_S * rising * falling / (rising + falling) if rising > 0 else 0.0
    # Under a low limit a wide band costs much time, so a late train changes notch more often.
    widest = 0.1 + (held / 20) ** 2 if hurried else 0.4 + 0.07 * held
    band = min(max(band, _NARROWEST_BAND_MS), widest)
    top = view.near_limit - case.bounds.margin
    upper = top if hurried and held > top - _NEAR_HOLD_MS else min(held + band / 2, top)
    lower = upper - band
    if not lower - _NEAR_HOLD_MS < speed < upper + _NEAR_HOLD_MS:
        return None
    least = view.against + closing(lower - speed, case.jerk, 0.3)
    most = view.against + closing(upper - speed, case.jerk, 0.3)
    # Power is not used to hold a speed downhill, nor the brake to hold one uphill.
    if view.against <= 0 and (plan.power_hold == NO_HOLD or speed > plan.power_hold - band):
        least = min(least, 0.0)
    if view.against > 0 and (plan.brake_hold == NO_HOLD or speed < plan.brake_hold + band):
        most = max(most, 0.0)
    if scale.force(notch) > most:
        return scale.at_most(most)
    if scale.force(notch) < least:
        return min(scale.at_least(least), max(scale.at_most(most), notch))
    return notch


def creep(case: Situation) -> int:
    """Inch towards the halt. Supervision applies the brake."""
    distance, against = case.bounds.halt - case.ahead.position, case.view.against
    wanted = min(_CREEP_MS, math.sqrt(2 * _CREEP_MS2 * max(distance, 0.0)))
    if case.ahead.speed >= wanted:
        slowing = case.ahead.speed**2 / (2 * max(distance, 0.01)) if wanted < _CREEP_MS else 0.0
        return nearest(case.scale, case.notch, against - slowing)
    moving = case.scale.at_least(against + _CREEP_MS2 / 3)
    return max(nearest(case.scale, case.notch, against + _CREEP_MS2), moving)


def highest(case: Situation, reaction: float, max_acceleration: float, lag: float) -> int:
    """The highest notch that keeps the limit, the greatest acceleration and a neutral section."""
    view, speed = case.view, case.ahead.speed
    room = view.near_limit - case.bounds.margin - speed
    most = view.least_against + closing(room, case.jerk, reaction if room > 0 else 0.3)
    most = min(most, view.against + max_acceleration)
    if speed > 0 and view.neutral_in < math.inf:
        seconds = view.neutral_in / speed - 2 * lag - case.period
        most = min(most, max(seconds * case.jerk, 0.0))
    notch = case.scale.at_most(most)
    if speed < 0.5 < room:  # however coarse its notches, a train may start
        return max(notch, case.scale.at_least(view.against + 0.02))
    return notch
