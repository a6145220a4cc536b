"""Holding a standing train, and deciding when and how it starts."""

from __future__ import annotations

import math

from railglide_service.ato.context import ControlContext
from railglide_service.ato.notches import NotchForces


def holding_notch(context: ControlContext, forces: NotchForces, spare: float) -> int:
    """The brake notch that holds a standing train. Half its running resistance is relied on."""
    slope = context.conditions.slope
    running = context.conditions.resistance - slope
    return min(forces.notch_at_most(-(abs(slope) - running / 2 + spare)), -1)


def holding_force(context: ControlContext, spare: float) -> float:
    """That holds the train even if the brake is as weak as it may be."""
    return context.estimated.force(holding_notch(context, context.lower_bound, spare))


def brake_is_coming_on(context: ControlContext) -> bool:
    """Whether an air brake does not hold the train on its gradient yet, and must not be eased."""
    if (brake := context.air_brake) is None:
        return False
    friction = brake.after(context.force, math.inf).friction * context.lower_bound.brake
    return friction < abs(context.conditions.slope)


def is_at_stopping_point(context: ControlContext) -> bool:
    tuning = context.tuning
    least = tuning.worth_moving_m if context.arrival is None else tuning.at_mark_m
    if context.arrival is None and context.slow_brake:
        # A shorter move uphill would end before the brake is on again, and the train roll back.
        least += max(context.conditions.slope, 0.0) * context.slow_brake.delay**2
    return context.limits.stopping_point - context.now.position <= least


def time_to_start(context: ControlContext) -> float:
    """Seconds for which a train at rest must still stand. Infinite with no way or no plan."""
    lookup = context.lookup
    if is_at_stopping_point(context):
        return math.inf
    if _is_near(context):
        return context.wait
    if lookup is None:
        return math.inf
    if lookup.setpoint.price_index == 0:  # even a crawl may be early
        return max(context.wait, -lookup.arrival_error - context.tuning.early_start_s)
    return context.wait


def needs_hill_start(context: ControlContext) -> bool:
    """False where the train rolls forwards by itself, or only inches on the level."""
    light, conditions = context.tuning.light_hold_ms2, context.conditions
    level = conditions.slope < light and holding_notch(context, context.lower_bound, light) == -1
    return conditions.resistance > 0 and not (level and _is_near(context))


def hill_start_force(context: ControlContext) -> float:
    """The least power that pulls the train away."""
    tuning, forces = context.tuning, context.estimated
    pulling = context.conditions.slope * tuning.hill_start_share + tuning.light_hold_ms2
    weakest = forces._replace(shares=context.lower_bound.shares)
    return forces.force(max(weakest.notch_at_most(weakest.at_least(pulling)), 1))


def held_on_gradient(context: ControlContext) -> float | None:
    """The brake for a train that would come to a stand uphill before its power is on."""
    tuning, conditions = context.tuning, context.conditions
    if context.notch >= 0 or conditions.slope <= tuning.light_hold_ms2:
        return None
    speed_lost = max(conditions.resistance - context.force, 0.0) ** 2 / (2 * context.jerk)
    if context.predicted.speed >= speed_lost + tuning.stall_margin_ms:
        return None
    return min(context.force, holding_force(context, tuning.light_hold_ms2))


def stalls(context: ControlContext, rolled_back: bool) -> bool:
    """A standing train tries to start if its data or the estimate say that it can."""
    resistance, tuning = context.conditions.resistance, context.tuning
    if context.standing:
        return rolled_back or max(context.upper_bound.power, context.nominal.power) < resistance
    slowing = resistance - context.estimated.power
    seconds = tuning.stall_brake_s + (context.slow_brake.delay if context.slow_brake else 0.0)
    stands_in = context.predicted.speed**2 / (2 * slowing) if slowing > 0 else math.inf
    return (
        context.predicted.speed < slowing * seconds
        and stands_in < context.distance_to_stop - tuning.at_mark_m
    )


def _is_near(context: ControlContext) -> bool:
    return context.limits.stopping_point - context.now.position < context.tuning.inching_m
