"""The last line of defence, for an exception that gets past the core's own."""

from __future__ import annotations

import logging

from railglide_service.interface.events import (
    CoreProtocol,
    Event,
    Output,
    Recomputed,
    StateTimeout,
    enqueue,
)
from railglide_service.interface.messages import Advice, Command, State, Status

_VALID_S = 1.0

log = logging.getLogger("railglide.service")


class FailSafeCore:
    """Answers with the full brake while a core raises. In `das` mode `brake_notch` is None."""

    def __init__(self, core: CoreProtocol, brake_notch: int | None) -> None:
        self._core, self._brake_notch = core, brake_notch
        self._state: State | None = None
        self._untaken: dict[object, Event] = {}
        self._failure: Status | None = None

    @property
    def status(self) -> Status:
        return self._failure or self._core.status

    @property
    def state_timeout_s(self) -> float:
        return self._core.state_timeout_s

    def step(self, event: Event) -> list[Output]:
        outputs: list[Output] = []
        if isinstance(event, State):
            self._state = event
        if is_order := not isinstance(event, State | StateTimeout | Recomputed):
            enqueue(self._untaken, event)
        try:
            # No state is acted on past an order that the core has failed to take in.
            for slot, order in list(self._untaken.items()):
                outputs += self._core.step(order)
                del self._untaken[slot]
            if not is_order:
                outputs += self._core.step(event)
        except Exception as error:
            rest = (o for o in outputs if not isinstance(o, Command | Advice | Status))
            return [*self._fail(error), *rest]
        if self._failure is None:
            return outputs
        outputs = [output for output in outputs if not isinstance(output, Status)]
        if isinstance(event, State) and outputs:
            self._failure = None
            outputs.append(self.status)
        return outputs

    def _fail(self, error: Exception) -> list[Output]:
        outputs: list[Output] = []
        if self._state and self._brake_notch is not None:
            brake = Command(
                seq=self._state.seq,
                time=self._state.time,
                notch=self._brake_notch,
                effort=-1.0,
                regime="brake",
                target_speed_ms=0.0,
                valid_until=self._state.time + _VALID_S,
            )
            outputs.append(brake)
        if self._failure is None:
            log.error("internal error", exc_info=error)
            self._failure = Status(
                state="degraded",
                reason=f"internal error: {error!a:.200}",
                journey_id=self._core.status.journey_id,
            )
            outputs.append(self._failure)
        return outputs
