"""Between two journeys: whether the train has gone over to the positions of the next."""

from __future__ import annotations

from dataclasses import dataclass

from railglide.formats import sfera
from railglide_service.interface.messages import Limits, State

PLATFORM_M = 30.0  # a train this near to a stop is at its platform
_JUMP_M = 50.0  # more than a standing train's position scatters


@dataclass(frozen=True)
class Handover:
    """Where the train stood when it left the journey of `run`, in that journey's positions."""

    run: str
    position: float
    segment: sfera.PlacedSegment | None = None


class Recount:
    """An old position would put the train somewhere in the middle of the new line, and perhaps
    facing the wrong way. An old authority would reach over track that was never cleared."""

    def __init__(self, handover: Handover, run: str) -> None:
        self.handover = handover
        self._resumes = handover.run == run  # the journey was only interrupted
        self._jumped = self._has_looked = False
        self._old_limits: Limits | None = None

    def reason_to_hold(
        self,
        plan: sfera.Assembled | None,
        length: float,
        state: State | None,
        limits: Limits | None,
    ) -> str | None:
        """None once the train and its limits are in the positions of `plan`."""
        if state and abs(state.position_m - self.handover.position) > _JUMP_M:
            self._jumped = True
        if not (self._has_looked and self._jumped):  # so they may be in the old positions
            self._old_limits = limits
        self._has_looked = state is not None
        if plan is None:
            return "the train is held until its next journey has come"
        origin = plan.line.stops[0]
        # After a change of ends, the head is a train's length from where the other end stopped.
        there = state and abs(state.position_m - origin.position) <= length + PLATFORM_M
        if state and not self._jumped and (self._resumes or (there and self._counts_on(plan))):
            return None
        if not (there and self._jumped):
            return (
                "the train is held until it counts its position on the next journey, "
                f"where {origin.name!r} is at {origin.position:.0f} m"
            )
        if limits and limits is self._old_limits and _has_positions(limits):
            return "the train is held until limits are published for the next journey"
        return None

    def _counts_on(self, plan: sfera.Assembled) -> bool:
        """Whether the train's segment has the same positions in both journeys."""
        own = self.handover.segment
        return own is not None and any(
            (s.key.zone, s.key.id, *s[1:]) == (own.key.zone, own.key.id, *own[1:])
            for s in plan.segments
        )


def _has_positions(limits: Limits) -> bool:
    return limits.authority_m is not None or bool(limits.restrictions or limits.adhesion)
