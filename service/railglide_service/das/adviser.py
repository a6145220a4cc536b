"""Choosing the one action to show: early enough to act on, and steady."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide.physics.phases import Phase, merged
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.braking_curves import BrakeDemand
from railglide_service.guidance.instructions import Instruction, step_below, target_of
from railglide_service.guidance.replan import SPEED_STEP
from railglide_service.interface.messages import Action

_SHOWN_S = 5.0  # least time on display, unless power must be cut or the brake applied
_WORTH_POWER_S = 3.0
_WORTH_A_CHANGE_S = 9.0  # shortest phase that justifies a change between hold and coast
_CAUGHT_UP_S, _TOO_LATE_S, _FAR_TOO_LATE_S = 1.3, 2.1, 3.0
_SETTLE_S = 8.0  # for the speed estimate to settle after power is cut
_OVER_LIMIT_MS = 1.2
_NEEDLESS, _GENTLE = 0.35, 0.55  # of the planned braking


class AdviceContext(NamedTuple):
    motion: Motion
    acceleration: float
    downhill: bool  # coasting would gain speed where advice takes effect
    limit: float  # the lowest limit from just behind the head to where advice takes effect
    need: BrakeDemand  # from where advice takes effect
    phases: list[Phase]  # unmerged, with times from now
    lead: float
    time_left: float  # to the target arrival time


def lateness_without_power(phases: list[Phase]) -> float:
    """How much later the train arrives if the driver leaves out a short spell of power now."""
    first = phases[0]
    coast = next((phase for phase in phases[1:3] if phase.action == "coast"), None)
    if first.action != "accelerate" or coast is None or first.gain <= 0:
        return 0.0
    return first.gain / max(first.end_speed, 1.0) * coast.duration


def _catching_up(context: AdviceContext, late: float) -> float | None:
    """A round speed to hold that roughly recovers the lost time, or None if none is near."""
    speed, needed = context.motion.speed, context.phases[0].gain
    below = step_below(speed + needed)
    if below > speed - 0.2 + min(context.acceleration, 0.0) * context.lead and below > 0:
        return below
    near = below + SPEED_STEP - speed < 1.5 * needed
    return below + SPEED_STEP if near or late > _FAR_TOO_LATE_S else None


class Adviser:
    def __init__(self) -> None:
        self.instruction = Instruction("wait", 0.0)
        self.since = -math.inf
        self.braking_for: BrakeDemand | None = None
        self._wished: Action = "wait"

    def wait(self, now: float) -> None:
        self.braking_for = None
        self._show("wait", 0.0, now)

    def stop(self, now: float) -> None:
        self.braking_for = None
        self._show("brake", 0.0, now)

    def advise(self, context: AdviceContext) -> list[Phase]:
        """Update `instruction`, and return the phases that are still to come."""
        now, phases = context.motion.time, merged(context.phases)
        due = next((k for k, p in enumerate(phases) if p.end_time > context.lead), len(phases) - 1)
        if self._must_brake(context):
            need = self.braking_for
            self._show(
                "brake", step_below(min(need.limit if need else math.inf, context.limit)), now
            )
            return [p for p in phases if need and p.start >= need.position - 1] if need else phases
        if not phases:  # a table is still being built
            self._show(
                "coast", min(step_below(context.motion.speed), step_below(context.limit)), now
            )
            return []
        action, target = self._by_plan(context, phases, due)
        shown, wished, self._wished = self.instruction.action, self._wished, action
        if action == shown or action == "brake" or shown in ("accelerate", "wait"):
            self._show(action, target, now)
        elif shown == "brake":
            self._show("hold" if action == "accelerate" else action, target, now)
        elif action == wished and now - self.since >= _SHOWN_S:  # two states in a row agree
            self._show(action, target, now)
        self.instruction = self.instruction._replace(
            target=min(self.instruction.target, step_below(context.limit))
        )
        return phases[
            due + (phases[due].action != self.instruction.action and due + 1 < len(phases)) :
        ]

    def _show(self, action: Action, target: float, now: float) -> None:
        if action != self.instruction.action:
            self.since = now
        self.instruction = Instruction(action, target)

    def _must_brake(self, context: AdviceContext) -> bool:
        need, before = context.need, self.braking_for
        just_shown = context.motion.time - self.since < _SHOWN_S
        if before is not None and before.speed > 0 and just_shown and need.utilisation < 1:
            return True
        same = before is not None and abs(need.position - before.position) < 1
        near = need.position - context.motion.position < 40 and need.speed == 0
        unfinished = need.speed > 0 and context.motion.speed > need.speed + SPEED_STEP
        moving = context.motion.speed > 0
        # With time in hand, an earlier and gentler stop uses it up.
        evenly = (
            2 * (need.position - context.motion.position) / max(context.motion.speed, 0.1)
            - context.lead
        )
        gently = need.speed == 0 and need.utilisation > _GENTLE and evenly < context.time_left - 1
        braking = (
            need.utilisation >= 1
            or gently
            or (same and (need.utilisation > _NEEDLESS or near or unfinished))
        )
        self.braking_for = need if braking and moving else None
        soon = context.motion.speed + min(context.acceleration, 0.0) * context.lead
        over = soon - context.limit > (
            0.0 if self.instruction.action == "brake" else _OVER_LIMIT_MS
        )
        return self.braking_for is not None or over

    def _by_plan(
        self, context: AdviceContext, phases: list[Phase], due: int
    ) -> tuple[Action, float]:
        instruction, phase, limit = self.instruction, phases[due], context.limit
        after = phases[due + 1] if due + 1 < len(phases) else None
        left = phase.end_time - context.lead
        if context.motion.speed == 0 or (
            instruction.action == "wait" and phases[0].action == "accelerate"
        ):
            return "accelerate", max(
                target_of(phases[0], limit), min(SPEED_STEP, step_below(limit))
            )

        if phase.action == "accelerate":
            if instruction.action == "accelerate" or left > _WORTH_POWER_S:
                return "accelerate", self._steady(
                    target_of(phase, limit), phase.end_speed + SPEED_STEP / 2, "accelerate"
                )
            if instruction.action == "hold" or (after is not None and after.action == "hold"):
                return self._hold(phase.end_speed, limit)
        elif phase.action == "brake":
            # Braking for limits and stops is timed by `_must_brake`. This is for an early train.
            far = (
                context.need.utilisation < _GENTLE / 2
                and phase.end_speed > context.need.limit + SPEED_STEP
            )
            if phase.gain < -SPEED_STEP and far:
                return "brake", target_of(phase, limit)
            if instruction.action != "accelerate" and instruction.action != "brake":
                return instruction.action, instruction.target
        elif after is not None and after.action == "accelerate" and left < _WORTH_A_CHANGE_S / 2:
            # The target speed alone keeps the train under the limit.
            if instruction.action == "accelerate":
                return "accelerate", min(target_of(after, limit), target_of(phase, limit))
        elif phase.action == "hold" and (
            instruction.action != "coast" or self._worth_holding(phase, context)
        ):
            return self._hold(phase.end_speed, limit)

        # Downhill, holding a speed needs the brake, so time is recovered only after the descent.
        late = 0.0 if context.downhill else lateness_without_power(context.phases)
        if instruction.action != "coast":
            following = after.action if after and left < _WORTH_A_CHANGE_S else None
            resumes = following in ("hold", "accelerate")
            if (instruction.action == "hold" and late > _CAUGHT_UP_S) or (
                resumes and abs(phase.gain) < SPEED_STEP
            ):
                return self._hold(max(context.phases[0].end_speed, context.motion.speed), limit)
        elif instruction.action == "coast" and late > _TOO_LATE_S:
            settled = context.motion.time > self.since + context.lead + _SETTLE_S
            if settled and (target := _catching_up(context, late)) is not None:
                return "hold", min(target, step_below(limit))
        # The driver holds no speed in a coast, so the displayed target is not updated.
        if instruction.action == "coast":
            return "coast", instruction.target
        coast = next((p for p in phases[due : due + 2] if p.action == "coast"), phase)
        return "coast", max(target_of(coast, limit), min(SPEED_STEP, step_below(limit)))

    @staticmethod
    def _worth_holding(phase: Phase, context: AdviceContext) -> bool:
        at_limit = (
            phase.end_speed > step_below(context.limit) - SPEED_STEP and context.acceleration > 0
        )
        return at_limit or phase.end_time - context.lead > _WORTH_A_CHANGE_S

    def _hold(self, speed: float, limit: float) -> tuple[Action, float]:
        target = min(max(step_below(speed + SPEED_STEP / 2), SPEED_STEP), step_below(limit))
        return "hold", self._steady(target, speed, "hold")

    def _steady(self, target: float, exact: float, action: Action) -> float:
        """Hysteresis: keep the displayed target until the exact speed is most of a step away."""
        shown = self.instruction
        near = shown.action == action and abs(exact - shown.target) < 0.8 * SPEED_STEP
        return shown.target if near else target
