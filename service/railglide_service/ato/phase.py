"""Stage 2, phase: what the train is doing, and the one function that changes it."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from railglide_service.ato import brake_control, standstill
from railglide_service.ato.context import ControlContext
from railglide_service.guidance.braking_curves import BrakeDemand


class AtoPhase(Enum):
    HELD = "held"  # standing on the brake
    STARTING = "starting"  # going from brake to power without rolling back
    RUNNING = "running"  # by the plan
    BRAKING = "braking"  # for a lower limit, an end of authority or the stop
    FINAL_APPROACH = "final approach"  # the last metre or so of braking to a stand
    INCHING = "inching"  # up to a stopping point that is a few metres off
    STALLED = "stalled"  # on the full brake, where full power cannot move the train
    FAULT = "fault"  # moving without permission, or backwards


BRAKING_PHASES = (AtoPhase.BRAKING, AtoPhase.FINAL_APPROACH)


class Facts(NamedTuple):
    rolling_back: bool = False
    has_order: bool = True  # there is a stop to run to, and nothing forbids moving
    standing: bool = False
    at_rest: bool = False  # standing on the brake or before departure, or in a hill start
    may_start: bool = True
    needs_hill_start: bool = False
    stalls: bool = False  # it stands, or is about to, where it cannot start
    braking_due: bool = False
    braking_goes_on: bool = False
    about_to_stand: bool = False
    near_stopping_point: bool = False  # and slow


def next_phase(phase: AtoPhase, facts: Facts) -> AtoPhase:
    if facts.rolling_back:
        return AtoPhase.FAULT
    if not facts.has_order:
        return AtoPhase.HELD if facts.standing else AtoPhase.FAULT
    if facts.at_rest and not facts.may_start:
        return AtoPhase.HELD
    if facts.stalls or (phase is AtoPhase.STALLED and not facts.standing):
        return AtoPhase.STALLED
    if facts.at_rest and facts.needs_hill_start:
        return AtoPhase.STARTING
    if facts.braking_due or (phase in BRAKING_PHASES and facts.braking_goes_on):
        return AtoPhase.FINAL_APPROACH if facts.about_to_stand else AtoPhase.BRAKING
    return AtoPhase.INCHING if facts.near_stopping_point else AtoPhase.RUNNING


def facts_of(
    context: ControlContext, in_hill_start: bool, rolled_back: bool, last_target: BrakeDemand | None
) -> tuple[Facts, BrakeDemand | None]:
    """Also returns the target that needs the most braking. `last_target` is being braked for,
    and `rolled_back` says that the train has rolled back under full power."""
    tuning, standing, speed = context.tuning, context.standing, context.predicted.speed
    if context.order.route is None:
        return Facts(context.rolling_back, has_order=False, standing=standing), None
    at_rest = in_hill_start or (standing and (context.notch < 0 or context.wait > 0))
    if at_rest and standstill.time_to_start(context) > 0:
        return Facts(context.rolling_back, standing=standing, at_rest=True, may_start=False), None
    last_target = None if at_rest else last_target
    target = brake_control.target_ahead(context, braking=last_target is not None)
    near = context.distance_to_stop < tuning.inching_m and speed < tuning.inching_below_ms
    return Facts(
        rolling_back=context.rolling_back,
        standing=standing,
        at_rest=at_rest,
        needs_hill_start=at_rest and standstill.needs_hill_start(context),
        stalls=standstill.stalls(context, rolled_back),
        braking_due=brake_control.is_due(context, target),
        braking_goes_on=bool(last_target and brake_control.goes_on(context, target, last_target)),
        about_to_stand=target.speed == 0 and speed < tuning.final_below_ms,
        near_stopping_point=near,
    ), target
