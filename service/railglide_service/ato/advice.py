"""What the ATO is doing and will do next, for the cab display."""

from __future__ import annotations

import math

from railglide.physics.phases import merged
from railglide_service.ato.situation import Situation
from railglide_service.guidance import instructions
from railglide_service.guidance.instructions import Instruction, advice_of, step_below
from railglide_service.guidance.mode import valid_until
from railglide_service.interface.messages import Advice, State

EVERY_S = 0.5  # A display needs advice no more often.


class AtoAdvice:
    def __init__(self) -> None:
        self._given_at, self._last = -math.inf, Instruction("wait", 0.0)

    def for_state(
        self, state: State, now: Situation, held: bool, braking_to: float | None, energy: float
    ) -> Advice | None:
        if 0 <= state.time - self._given_at < EVERY_S:
            return None
        self._given_at, until = state.time, valid_until(state, now.period) + EVERY_S
        route, lookup, motion, limit = now.order.route, now.lookup, now.now, now.limit
        shown = Instruction("wait" if held else "brake", 0.0)
        if route is None:
            return advice_of(state, shown, until, motion=motion, energy=energy)
        ahead = merged(instructions.phases_ahead(lookup.rows)) if lookup else []
        if braking_to is not None and not held:
            shown = Instruction("brake", step_below(min(braking_to, limit)))
            ahead = ahead[1:] if braking_to else []
        elif ahead and not held:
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
            limit=limit,
            wait=now.order.booked - state.time,
            energy=energy,
        )
