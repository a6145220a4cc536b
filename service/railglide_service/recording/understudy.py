"""A fresh core that listens in at a standstill, until it can take over unnoticed.

A core's state cannot be stored, so a replay can start only where a core did. A change of core
gives a log such a place after its beginning has been rotated out.
"""

from __future__ import annotations

from collections.abc import Iterable

from railglide_service.interface.events import CoreProtocol, Event, Job, Output, Recomputed
from railglide_service.interface.messages import Advice, Command, State, Status

LISTEN_S = 3.0
MOST_STEPS = 2000
_STANDING_MS = 0.3


class Watched:
    """A core, and what it last said."""

    def __init__(self, core: CoreProtocol) -> None:
        self.core = core
        self.job: Job | None = None
        self.notch: int | None = None
        self._waiting = False

    @property
    def status(self) -> Status:
        return self.core.status

    def step(self, event: Event) -> list[Output]:
        if isinstance(event, Recomputed):
            self.job = None
        outputs = self.core.step(event)
        for output in outputs:
            if isinstance(output, Command):
                self.notch = output.notch
            elif isinstance(output, Advice):
                self._waiting = output.action == "wait"
            elif isinstance(output, Job):
                self.job = output
        return outputs

    def holds(self, state: State) -> bool:
        braked = self.notch is None or self.notch < 0
        return self._waiting and braked and abs(state.speed_ms) < _STANDING_MS


class Understudy:
    def __init__(self, core: CoreProtocol, orders: Iterable[Event], since: float) -> None:
        self.watched = Watched(core)
        self.steps: list[tuple[Event, list[Output]]] = []
        self._since = since
        for order in orders:
            self.listen(order)

    def listen(self, event: Event) -> None:
        self.steps.append((event, self.watched.step(event)))

    def can_relieve(self, lead: Watched, state: State) -> bool:
        """Both wait on the same journey, and with about the same brake."""
        own = self.watched
        return (
            state.time - self._since >= LISTEN_S
            and lead.job is None
            and own.holds(state)
            and -1 <= (lead.notch or 0) - (own.notch or 0) <= 2
            and own.status.state == lead.status.state
            and own.status.journey_id == lead.status.journey_id
        )
