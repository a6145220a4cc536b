"""What the ATO is doing and will do next, for the cab display."""

from __future__ import annotations

import math

from railglide.physics.phases import merged
from railglide_service.ato.context import ControlContext
from railglide_service.ato.phase import AtoPhase
from railglide_service.guidance import instructions
from railglide_service.guidance.braking_curves import BrakeDemand
from railglide_service.guidance.instructions import Instruction, advice_of, step_below
from railglide_service.guidance.mode import valid_until
from railglide_service.interface.messages import Advice, State

_EVERY_S = 0.5  # a display needs no more


def _braking_to(context: ControlContext, braking_for: BrakeDemand | None) -> float | None:
    limits = context.conditions
    if braking_for is not None:
        return min(braking_for.limit, limits.near_limit)
    overspeed = context.now.speed > limits.limit + context.tuning.overspeed_ms
    return limits.near_limit if overspeed else None


def target_speed(
    phase: AtoPhase, context: ControlContext, braking_for: BrakeDemand | None
) -> float:
    """The speed that the present regime leads to."""
    if phase in (AtoPhase.HELD, AtoPhase.STALLED, AtoPhase.FAULT):
        return 0.0
    if (speed := _braking_to(context, braking_for)) is not None:
        return speed
    planned = context.lookup.setpoint.leads_to if context.lookup else 0.0
    return min(planned, context.conditions.near_limit)


class AtoAdvice:
    def __init__(self) -> None:
        self._given_at, self._last = -math.inf, Instruction("wait", 0.0)

    def for_state(
        self,
        state: State,
        phase: AtoPhase,
        context: ControlContext,
        braking_for: BrakeDemand | None,
        energy: float,
    ) -> Advice | None:
        if 0 <= state.time - self._given_at < _EVERY_S:
            return None
        self._given_at, until = state.time, valid_until(state, context.period) + _EVERY_S
        route, lookup, motion = context.order.route, context.lookup, context.now
        shown = Instruction("wait" if phase is AtoPhase.HELD else "brake", 0.0)
        if route is None or phase in (AtoPhase.STALLED, AtoPhase.FAULT):
            return advice_of(state, shown, until, motion=motion, energy=energy)
        ahead = merged(instructions.phases_ahead(lookup.rows)) if lookup else []
        limit = min(context.conditions.limit, context.conditions.near_limit)
        if (speed := _braking_to(context, braking_for)) is not None:
            shown, ahead = (
                Instruction("brake", step_below(min(speed, limit))),
                ahead[1:] if speed else [],
            )
        elif ahead and phase is not AtoPhase.HELD:
            shown = Instruction(ahead[0].action, instructions.target_of(ahead[0], limit))
            if shown.action == self._last.action == "coast":  # a coast has no speed to keep
                shown = Instruction("coast", min(self._last.target, step_below(limit)))
        self._last = shown
        return advice_of(
            state,
            instructions.with_next(shown, ahead, route, motion.position, 0.0),
            until,
            late=lookup.arrival_error if lookup else 0.0,
            motion=motion,
            limit=context.conditions.limit,
            wait=context.order.booked - state.time,
            energy=energy,
        )
