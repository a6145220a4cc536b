"""Choosing the one action to show: early enough to act on, and steady."""

from __future__ import annotations

import math

from railglide.physics.phases import Phase
from railglide_service.das.choice import AdviceContext, by_plan
from railglide_service.guidance.braking_curves import BrakeDemand
from railglide_service.guidance.instructions import Instruction, step_below
from railglide_service.interface.messages import Action

_SHOWN_S = 5.0  # least time on display, unless power must be cut or the brake applied
_OVER_LIMIT_MS = 1.2  # less than this over a limit may be noise, and the target corrects it
_NEEDLESS, _GENTLE = 0.35, 0.55  # of the planned braking
_AT_PLATFORM_M = 40.0  # this near to a stop, the advice to brake stays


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
        now, phases = context.motion.time, context.outlook.phases
        due = next((k for k, p in enumerate(phases) if p.end_time > context.lead), len(phases) - 1)
        limit = step_below(context.limit, context.step)
        if self._must_brake(context):
            need, shown = self.braking_for, self.instruction
            limit = min(limit, shown.target or limit) if shown.action == "brake" else limit
            self._show(
                "brake", min(step_below(need.limit, context.step), limit) if need else limit, now
            )
            return [p for p in phases if need and p.start >= need.position - 1] if need else phases
        if not phases:  # a table is still being built
            self._show("coast", min(step_below(context.motion.speed, context.step), limit), now)
            return []
        action, target = by_plan(context, self.instruction, due)
        before, wished, self._wished = self.instruction.action, self._wished, action
        if action == before or action == "brake" or before in ("accelerate", "wait"):
            self._show(action, target, now)
        elif before == "brake":
            if now - self.since >= _SHOWN_S or not self.instruction.target:
                self._show("hold" if action == "accelerate" else action, target, now)
        elif action == wished and now - self.since >= _SHOWN_S:  # two states in a row agree
            self._show(action, target, now)
        self.instruction = self.instruction._replace(target=min(self.instruction.target, limit))
        left_out = phases[due].action != self.instruction.action and due + 1 < len(phases)
        return phases[due + left_out :]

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
        near = need.position - context.motion.position < _AT_PLATFORM_M and need.speed == 0
        unfinished = need.speed > 0 and context.motion.speed > need.speed + context.step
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
