"""The action that the plan calls for, with as few changes as cost little energy."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from railglide.physics.phases import Phase
from railglide_service.das.outlook import Outlook
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.braking_curves import BrakeDemand
from railglide_service.guidance.instructions import Instruction, step_below, target_of
from railglide_service.interface.messages import Action

Choice: TypeAlias = tuple[Action, float]

_BRIEF_S = 15.0  # a speed that is held for less is kept by the target of the action before
_SLIGHT_MS = 1.0  # a phase is left out if that changes the speed by less
_BY_HOLDING_SHARE = 0.15  # of the speed: a smaller gain is advised as a higher speed to hold
_TOO_LATE_S, _FAR_TOO_LATE_S = 2.2, 3.0  # in a coast, beyond what the driver's start has left
_LATE_SHARE = 0.02  # of the time left, added to both where later power can make it up
_OVERSHOOT_SHARE = 1.5  # of the speed that is missing: a round speed beyond this is too much
_STAIR_S = 1.0  # a falling target leads the plan by this, so that the brake stays on
_STEADY_STEPS = 0.8  # a target is kept until the exact speed is this far from it


class AdviceContext(NamedTuple):
    motion: Motion
    acceleration: float
    may_catch_up: bool  # the estimate is sure, and a speed can be held here without the brake
    limit: float  # the lowest limit from just behind the head to where advice takes effect
    limit_soon: float  # and on to where power taken now would have to be braked away again
    need: BrakeDemand  # from where advice takes effect
    outlook: Outlook
    lead: float
    time_left: float  # to the target arrival time
    step: float  # between the speeds that are shown


def by_plan(context: AdviceContext, shown: Instruction, due: int) -> Choice:
    """`due` is the phase in which advice that is shown now takes effect."""
    outlook, limit, step = context.outlook, context.limit, context.step
    phase, later = outlook.phases[due], outlook.phases[due + 1 :]
    least = min(step, step_below(limit, step))
    first = outlook.phases[0]
    if context.motion.speed == 0 or (shown.action, first.action) == ("wait", "accelerate"):
        return "accelerate", max(target_of(first, limit, step), least)
    if shown.action == "coast" and outlook.lateness_without_power() is not None:
        return _catching_up(context) or shown[:2]
    if shown.action == "brake" and (again := _brakes_again(context, phase, later)):
        return "brake", _falling_target(context, shown, again)
    if _serves_on(context, shown, phase, later):
        return shown[:2]
    if phase.action == "accelerate":
        return _under_power(context, shown, phase, later)
    if phase.action == "hold":
        return _hold(context, shown, phase.end_speed, limit)
    if _is_braking(context, phase):
        return "brake", _falling_target(context, shown, phase)
    if shown.action == "coast":  # the driver holds no speed, so the target is not updated
        return shown[:2]
    coast = next((each for each in (phase, *later[:1]) if each.action == "coast"), phase)
    return "coast", max(target_of(coast, limit, step), least)


def _serves_on(
    context: AdviceContext, shown: Instruction, phase: Phase, later: list[Phase]
) -> bool:
    """Whether the instruction on display does for this phase too."""
    if shown.action == "coast":
        added = context.outlook.added_by(phase)
        if phase.action == "hold" and added < 0:
            return phase.end_speed - added < context.limit
        # Power just before the brake for the stop would gain next to no time.
        too_late = (
            bool(later)
            and later[-1].start_time < _BRIEF_S + context.lead
            and phase.start_speed > later[-1].start_speed / 2
        )
        return phase.action in ("accelerate", "hold") and (added < _SLIGHT_MS or too_late)
    holds = shown.action == "hold"
    if holds and phase.action == "brake":
        return not _is_braking(context, phase)
    if holds and phase.action == "coast" and _lateness(context) > _FAR_TOO_LATE_S:
        return True
    # At its target, each of the other actions holds that speed.
    low, high = context.outlook.speed_range(phase, context.lead)
    if not shown.target - _SLIGHT_MS < low <= high < shown.target + _SLIGHT_MS:
        return False
    if phase.action == "accelerate":
        return holds and step_below(high + context.step / 3, context.step) <= shown.target
    brief = phase.end_time - context.lead < _BRIEF_S
    resumes = bool(later) and later[0].action != "brake"
    return phase.action == "coast" and (resumes or brief) if holds else brief and resumes


def _is_braking(context: AdviceContext, phase: Phase) -> bool:
    """For a limit, or down a hill. The adviser itself times the brake for a stop."""
    taken_off = -context.outlook.added_by(phase)
    return phase.action == "brake" and phase.end_speed > 0 and taken_off > context.step


def _brakes_again(context: AdviceContext, phase: Phase, later: list[Phase]) -> Phase | None:
    """The braking that goes on down a hill, after a release too slight to advise."""
    again = next((each for each in later[:2] if _is_braking(context, each)), None)
    if again is None or again.gain < 0 or again.start_time > _BRIEF_S or phase.action == "brake":
        return None
    return again if again.start_speed - context.motion.speed < _SLIGHT_MS else None


def _falling_target(context: AdviceContext, shown: Instruction, phase: Phase) -> float:
    """With time in hand the plan brakes early and gently, and the target follows it in steps."""
    outlook, step = context.outlook, context.step
    soon = float(
        np.interp(min(context.lead + _STAIR_S, phase.end_time), outlook.time, outlook.speed)
    )
    soon += step / (2 if phase.gain < 0 else 3)  # less is spare where the brake cannot hold it
    target = max(step_below(min(soon, context.limit), step), step)
    return (
        min(target, shown.target)
        if shown.action == "brake" and target < shown.target + 1.5 * step
        else target
    )


def _under_power(
    context: AdviceContext, shown: Instruction, phase: Phase, later: list[Phase]
) -> Choice:
    step, (low, high) = context.step, context.outlook.speed_range(phase, context.lead)
    limit = min(context.limit, max(context.limit_soon, step_below(context.motion.speed, step)))
    between_holds = "hold" in (shown.action, *(each.action for each in later[:1]))
    if high - low < _BY_HOLDING_SHARE * high and between_holds and shown.action != "accelerate":
        return _hold(context, shown, high + step / 4, limit)
    return _steady(context, shown, ("accelerate", target_of(phase, limit, step)), high + step / 2)


def _lateness(context: AdviceContext) -> float:
    """If the train coasts from here, less what later power can make up."""
    later_power = any(phase.action == "accelerate" for phase in context.outlook.unmerged[1:])
    late = context.outlook.lateness_without_power() or 0.0
    return late - _LATE_SHARE * context.time_left * later_power


def _catching_up(context: AdviceContext) -> Choice | None:
    """For a coasting train that has fallen behind its plan, a round speed to hold."""
    phases, speed, step = context.outlook.unmerged, context.motion.speed, context.step
    late = _lateness(context)
    if late <= _TOO_LATE_S or not context.may_catch_up:
        return None
    missing = phases[0].gain
    target = step_below(speed + missing, step)
    if target <= speed:
        target += step
        if target - speed > _OVERSHOOT_SHARE * missing and late <= _FAR_TOO_LATE_S:
            return None
    return "hold", min(target, step_below(context.limit, step))


def _hold(context: AdviceContext, shown: Instruction, speed: float, limit: float) -> Choice:
    step = context.step
    target = min(max(step_below(speed + step / 2, step), step), step_below(limit, step))
    return _steady(context, shown, ("hold", target), speed)


def _steady(context: AdviceContext, shown: Instruction, new: Choice, exact: float) -> Choice:
    near = abs(exact - shown.target) < _STEADY_STEPS * context.step
    return shown[:2] if near and shown.action == new[0] else new
