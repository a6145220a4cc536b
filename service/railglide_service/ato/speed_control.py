"""Forces that hold a speed, inch to a mark, and keep under the ceilings at the train's place."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from railglide_service.ato.context import ControlContext
from railglide_service.guidance.braking_curves import one_limit
from railglide_service.guidance.lookup import NO_HOLD, Setpoint

Ceiling: TypeAlias = Callable[[ControlContext], float]


def closing(gap: float, jerk: float, reaction: float) -> float:
    """The acceleration that closes a gap in speed, if kept for `reaction` and then ramped off."""
    return math.copysign(jerk * (math.sqrt(reaction**2 + 2 * abs(gap) / jerk) - reaction), gap)


def _speed_to_control(context: ControlContext) -> float:
    """The prediction counts an air brake that is still coming on as more speed. To answer that
    with more brake would end in the full brake."""
    applying = context.air_brake and context.notch < 0
    return min(context.predicted.speed, context.now.speed) if applying else context.predicted.speed


def hold_speed(context: ControlContext, plan: Setpoint) -> float | None:
    """None if the plan holds no speed here, or the train is not near that speed.

    No notch holds a speed exactly. Two notches alternate, and the speed swings through a band.
    """
    tuning, forces, speed = context.tuning, context.estimated, _speed_to_control(context)
    resistance = context.conditions.resistance
    held = plan.power_hold if resistance > 0 else plan.brake_hold
    if held == NO_HOLD:
        return None
    band = _speed_band(context, held)
    slack = tuning.overshoot_ms if context.slow_brake else 0.0
    top = context.conditions.near_limit - context.limits.margin - slack
    at_limit = context.no_time_reserve and held > top - tuning.near_hold_ms
    upper = top if at_limit else min(held + band / 2, top)
    lower = upper - band
    if not lower - tuning.near_hold_ms < speed < upper + tuning.near_hold_ms:
        return None
    least = resistance + closing(lower - speed, context.jerk, tuning.settling_s)
    most = resistance + closing(upper - speed, context.jerk, tuning.settling_s)
    # Power is not used to hold a speed downhill, nor the brake to hold one uphill.
    if resistance <= 0 and (plan.power_hold == NO_HOLD or speed > plan.power_hold - band):
        least = min(least, 0.0)
    if resistance > 0 and (plan.brake_hold == NO_HOLD or speed < plan.brake_hold + band):
        most = max(most, 0.0)
    # A notch that is already turning the speed back is given a moment to do so.
    beyond = speed - upper if context.force <= resistance else lower - speed
    if 0 < beyond < slack:
        return context.force
    if context.force > most:
        return forces.at_most(most)
    if context.force < least:
        return min(forces.at_least(least), max(forces.at_most(most), context.force))
    return context.force


def _speed_band(context: ControlContext, held: float) -> float:
    """The band that the notches on either side of the resistance cross once in a cycle."""
    tuning, forces, resistance = context.tuning, context.estimated, context.conditions.resistance
    below = forces.notch_at_most(resistance)
    falling = resistance - forces.force(below)
    rising = forces.force(min(below + 1, forces.highest)) - resistance
    swing = rising * falling / (rising + falling) if rising > 0 else 0.0  # m/s for each second
    cycle, widest = tuning.hold_cycle_s, tuning.widest_band_ms + tuning.widest_band_share * held
    if context.no_time_reserve:
        cycle = tuning.hurried_cycle_s
        widest = tuning.band_floor_ms + (held / tuning.hurried_band_ms) ** 2
    elif held > context.conditions.near_limit - context.limits.margin - tuning.near_hold_ms:
        widest = tuning.band_floor_ms + tuning.limit_band_share * held
    band = max(tuning.band_floor_ms + cycle * swing, tuning.narrowest_band_ms)
    return min(band, max(widest, tuning.shortest_cycle_s * swing))


def inching_force(context: ControlContext) -> float:
    """Move gently towards the stopping point, until braking for it is due."""
    tuning, forces, resistance = context.tuning, context.estimated, context.conditions.resistance
    speed, distance = context.predicted.speed, max(context.distance_to_stop, 0.0)
    wanted = min(tuning.inching_ms, math.sqrt(2 * tuning.inching_ms2 * distance))
    force, least = resistance, -math.inf
    if speed < wanted:
        force += tuning.inching_ms2
        least = forces.at_least(resistance + tuning.inching_ms2 / 3)
    elif wanted < tuning.inching_ms:
        force -= speed**2 / (2 * max(distance, 0.01))
    if context.lookup and speed >= tuning.dwindling_ms:
        force = max(force, min(context.lookup.setpoint.force, resistance + tuning.inching_plan_ms2))
    return max(forces.nearest(force, context.notch, tuning.hysteresis_notches), least)


def under_limit(context: ControlContext) -> float:
    tuning, conditions = context.tuning, context.conditions
    room = conditions.near_limit - context.limits.margin - _speed_to_control(context)
    reaction = context.period + context.delay_doubt if room > 0 else tuning.settling_s
    most = conditions.min_resistance + closing(room, context.jerk, reaction)
    if context.restarting and room < tuning.restart_margin_ms:
        most = min(most, 0.0)
    return _allowing_start(context, most) if room > tuning.creeping_ms else _round(context, most)


def under_limit_downhill(context: ControlContext) -> float:
    """The most force from which a light application of an air brake still keeps the limit.

    At the last moment only the full brake would do, and its slow release would cost much speed.
    """
    brake, forces, conditions = context.air_brake, context.estimated, context.conditions
    if brake is None or conditions.min_resistance >= 0:
        return math.inf
    light = forces.notch_at_most(conditions.min_resistance - context.tuning.descent_ms2)
    until = context.now.position + context.now.speed * brake.delay
    limits = one_limit(conditions.near_limit, until, brake.limits.margin + context.limits.margin)
    brake = replace(brake, limits=limits, planned=-forces.share(forces.force(light)))

    def is_too_much(notch: int) -> bool:
        # A higher notch must be able to stay for a while, so that two do not alternate.
        hold = brake.delay / 2 if notch > context.notch else context.period
        return brake.after(forces.force(notch), hold).excess > 0

    higher = range(light + 1, forces.highest + 1)
    return forces.force(light + bisect_left(higher, True, key=is_too_much))


def under_max_acceleration(context: ControlContext) -> float:
    """A late train takes the notch nearest to its greatest acceleration, not the one below."""
    rounding = context.estimated.power_step / 2 if context.no_time_reserve else 0.0
    most = context.conditions.resistance + context.tuning.max_acceleration_ms2 + rounding
    return _allowing_start(context, most)


def before_neutral_section(context: ControlContext) -> float:
    """Power is ramped off in time, since losing it at once would be a jolt."""
    speed, distance = context.predicted.speed, context.conditions.neutral_in
    if speed == 0 or distance == math.inf:
        return math.inf
    momentum = context.order.route and context.order.route.momentum
    needed = (
        momentum.least_speed(context.predicted.position + max(distance, 0.0)) if momentum else 0.0
    )
    if speed < needed * context.tuning.run_up_share and distance > 0:
        return math.inf  # better a jolt than to strand there
    seconds = distance / speed - context.tuning.power_off_s - context.period
    return _allowing_start(context, max(seconds * context.jerk, 0.0))


def within_adhesion(context: ControlContext) -> float:
    if context.traction_grip == math.inf:
        return math.inf
    notch = max(context.upper_bound.notch_at_most(context.traction_grip), 1)
    return _allowing_start(context, context.estimated.force(notch))


def _round(context: ControlContext, most: float) -> float:
    forces = context.estimated
    return math.inf if most >= forces.power else forces.at_most(most)


def _allowing_start(context: ControlContext, most: float) -> float:
    """However coarse its notches, a train may take the first one that moves it."""
    if context.predicted.speed >= context.tuning.creeping_ms:
        return _round(context, most)
    moving = context.conditions.resistance + context.tuning.start_ms2
    return max(_round(context, most), context.estimated.at_least(moving))
