"""Stage 3, demand: each rule gives the greatest force that it allows, and the least wins."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.model.profile import Regime
from railglide.units import KMH
from railglide_service.ato import brake_control, speed_control, standstill
from railglide_service.ato.context import ControlContext
from railglide_service.ato.phase import AtoPhase
from railglide_service.guidance.braking_curves import BrakeDemand
from railglide_service.guidance.forecast import Forecast
from railglide_service.interface.messages import Cause


class Demand(NamedTuple):
    force: float  # m/s²
    cause: Cause
    regime: Regime = Regime.BRAKE
    urgent: bool = False  # it cannot wait for the jerk limit


def least_demand(phase: AtoPhase, context: ControlContext, target: BrakeDemand | None) -> Demand:
    """`target` is the limit ahead or the stopping point that needs the most braking."""
    if phase is AtoPhase.FAULT:
        return _full_brake(context)
    if phase is AtoPhase.STALLED:
        return Demand(-context.estimated.brake, "stalled", urgent=True)
    if phase is AtoPhase.HELD:
        return _hold_train(context)
    if phase is AtoPhase.STARTING:
        return Demand(standstill.hill_start_force(context), "start", Regime.POWER)
    if brake_control.must_apply_to_hold(context):
        # The forecast has the lever move at once. An air brake is too slow to give a jolt.
        stands_for: Cause = "authority" if context.arrival is None else "stop"
        return Demand(-context.estimated.brake, stands_for, urgent=True)
    assert target is not None
    if phase is AtoPhase.RUNNING:
        wanted = _follow_plan(context)
    elif phase is AtoPhase.INCHING:
        wanted = _inch(context)
    else:
        wanted = _brake_for(target, context, final=phase is AtoPhase.FINAL_APPROACH)
    force, cause = wanted.force, wanted.cause
    for name, ceiling in _CEILINGS:
        if (most := ceiling(context)) < force:
            force, cause = most, name
    if force > context.force and phase in (AtoPhase.RUNNING, AtoPhase.INCHING):
        most, target = brake_control.room_to_brake(context, force)
        if most < force:
            force, cause = most, _cause_of(target, context)
    if context.slow_brake:
        most, forecast = brake_control.within_forecast(context, force)
        if most < force:
            force, cause = most, _cause_in(forecast, context)
    if force < -context.brake_grip and target.utilisation < context.tuning.over_grip_share:
        # Sliding wheels would brake no better, and would spoil the position.
        force, cause = (
            min(context.estimated.at_least(-context.brake_grip), context.estimated.force(-1)),
            "adhesion",
        )
    overspeed, new_limit = _is_overspeed(context), context.order.changed
    too_fast = overspeed or (new_limit and context.predicted.speed > context.conditions.near_limit)
    # After a restart the notch is a guess, so there is no jerk to spare by easing into the brake.
    guessed = context.restarting and cause in ("limit", "limit_ahead", "authority", "protection")
    at_once = wanted.urgent or too_fast or guessed or (context.slipping and force > 0)
    urgent = at_once and force < context.force
    return Demand(force, cause, Regime.BRAKE if overspeed else wanted.regime, urgent)


_CEILINGS: tuple[tuple[Cause, speed_control.Ceiling], ...] = (
    ("limit", speed_control.under_limit),
    ("limit", speed_control.under_limit_downhill),
    ("acceleration", speed_control.under_max_acceleration),
    ("neutral_section", speed_control.before_neutral_section),
    ("adhesion", speed_control.within_adhesion),
)


def _full_brake(context: ControlContext) -> Demand:
    force = -context.estimated.brake
    if context.rolling_back:
        return Demand(force, "rollback", urgent=True)
    return Demand(force, "no_permission", urgent=context.order.changed and context.notch >= 0)


def _hold_train(context: ControlContext) -> Demand:
    tuning, cause = context.tuning, _reason_to_stand(context)
    soon = cause == "wait" and standstill.time_to_start(context) < tuning.prepare_s
    force = standstill.holding_force(
        context, tuning.light_hold_ms2 if soon else tuning.firm_hold_ms2
    )
    if standstill.brake_is_coming_on(context):
        force = min(force, context.force)
    return Demand(force, cause, urgent=context.notch >= 0)


def _reason_to_stand(context: ControlContext) -> Cause:
    if context.order.route is None:
        return "no_permission"
    if standstill.is_at_stopping_point(context):
        return "authority" if context.arrival is None else "stop"
    return "wait" if standstill.time_to_start(context) < math.inf else "no_plan"


def _follow_plan(context: ControlContext) -> Demand:
    tuning, forces, lookup = context.tuning, context.estimated, context.lookup
    speed = context.predicted.speed
    if (held := standstill.held_on_gradient(context)) is not None:
        return Demand(held, "start")
    if lookup is None:  # a table is being built
        if context.plan_failed or speed < tuning.inching_below_ms:
            return Demand(-forces.brake, "no_plan")
        return Demand(0.0, "no_plan", Regime.COAST)
    force, regime = speed_control.hold_speed(context, lookup.setpoint), Regime.HOLD
    if force is None:
        force = forces.nearest(lookup.setpoint.force, context.notch, tuning.hysteresis_notches)
        if context.no_time_reserve and lookup.arrival_error > tuning.hurry_s:
            force = max(force, 0.0)  # the braking curves allow later braking than the table
        elif lookup.arrival_error < -tuning.hurry_s and lookup.setpoint.force < 0:
            force = forces.at_most(lookup.setpoint.force)  # even the slowest plan is early
        regime = Regime.REGEN if lookup.rows.regime.item(0) == Regime.REGEN else Regime.COAST
    if speed < tuning.dwindling_ms:
        force = max(force, forces.at_least(context.conditions.resistance + tuning.dwindling_ms2))
    return Demand(force, "plan", regime)


def _inch(context: ControlContext) -> Demand:
    if (held := standstill.held_on_gradient(context)) is not None:
        return Demand(held, "start")
    return Demand(speed_control.inching_force(context), "inching", Regime.HOLD)


def _brake_for(target: BrakeDemand, context: ControlContext, final: bool) -> Demand:
    force = brake_control.braking_force(context, target)
    slow = context.slow_brake and context.predicted.speed < context.tuning.fine_below_ms
    if final or (slow and target.speed == 0):
        force = brake_control.final_force(context, target, force)
    sudden = context.order.changed and target.utilisation > context.tuning.urgent_share
    urgent = sudden and context.predicted.speed > 0
    if slow and context.predicted.speed < context.tuning.creeping_ms:
        # Uphill, gravity stops the train sooner than a slow brake comes on.
        urgent |= context.notch >= 0 and context.conditions.slope > context.tuning.light_hold_ms2
    return Demand(min(force, 0.0), _cause_of(target, context), urgent=urgent)


def _cause_of(target: BrakeDemand, context: ControlContext) -> Cause:
    if target.protected:
        return "protection"
    return "limit_ahead" if target.speed > 0 else "authority" if context.arrival is None else "stop"


def _cause_in(forecast: Forecast, context: ControlContext) -> Cause:
    if forecast.excess <= 0:
        return "stop"
    if forecast.protected:
        return "protection"
    return "limit_ahead" if forecast.limit < context.conditions.near_limit else "limit"


def _is_overspeed(context: ControlContext) -> bool:
    return context.now.speed > context.conditions.limit + context.tuning.overspeed_ms


def fault_of(
    phase: AtoPhase, context: ControlContext, braking_for: BrakeDemand | None
) -> str | None:
    """In words, a rule that the train has broken or can no longer keep."""
    route, limit = context.order.route, context.conditions.limit
    if context.rolling_back or route is None:
        return "rolling back" if context.rolling_back else None
    if phase is AtoPhase.STALLED:
        place = route.chainage(context.now.position)
        return f"stalled at {place:.0f} m: full power does not move the train"
    authority = route.chainage(route.end_of_authority)
    if context.now.position > route.end_of_authority and not route.impassable:
        return f"past the end of authority at {authority:g} m"
    if _is_overspeed(context):
        return f"{context.now.speed / KMH:.0f} km/h under a limit of {limit / KMH:.0f} km/h"
    if braking_for is None or not brake_control.is_out_of_reach(context, braking_for):
        return None
    if braking_for.speed > 0:
        return f"too near to brake for the limit of {braking_for.limit / KMH:.0f} km/h ahead"
    if context.arrival is None:
        return f"too near to stop at the end of authority at {authority:g} m"
    return f"too near to stop at {route.chainage(route.task.end):g} m"
