"""Steps the core, and applies the brake if the core itself cannot."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Sequence
from typing import TypeAlias

from railglide_service.interface.events import CoreProtocol, Event, Output, enqueue, is_order
from railglide_service.interface.messages import Advice, Command, Direction, State, Status

Record: TypeAlias = Callable[[Event, Sequence[Output | Exception]], None]
_VALID_S = 1.0

log = logging.getLogger("railglide.service")


def _soon(work: Callable[[], None]) -> None:
    try:
        asyncio.get_running_loop().call_soon(work)
    except RuntimeError:  # there is no loop
        work()


class FailSafeCore:
    """Answers with the full brake while a core raises. In `das` mode `brake_notch` is None.

    Under an event loop, a step is recorded in the loop's next turn, once its answer is out.
    """

    def __init__(
        self, core: CoreProtocol, brake_notch: int | None, record: Record | None = None
    ) -> None:
        self._core, self._brake_notch, self._record = core, brake_notch, record
        self._unrecorded: tuple[Event, Sequence[Output | Exception]] | None = None
        self._state: State | None = None
        self._direction: Direction = 1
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
        if is_order(event):
            enqueue(self._untaken, event)
        try:
            # No state is acted on past an order that the core has failed to take in.
            for slot, order in list(self._untaken.items()):
                outputs += self._step_core(order)
                del self._untaken[slot]
            if not is_order(event):
                outputs += self._step_core(event)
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

    def _step_core(self, event: Event) -> list[Output]:
        self._record_last_step()  # a record may save the core, which must be as that step left it
        done: Sequence[Output | Exception] = ()
        try:
            done = outputs = self._core.step(event)
        except Exception as error:
            done = [error]
            raise
        finally:
            if self._record:
                self._unrecorded = event, done
                _soon(self._record_last_step)
        if outputs and isinstance(outputs[0], Command):
            self._direction = outputs[0].direction
        return outputs

    def _record_last_step(self) -> None:
        step, self._unrecorded = self._unrecorded, None
        try:
            if step and self._record:
                self._record(*step)
        except Exception:
            log.exception("the recording has failed, and is given up")
            self._record = None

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
                cause="internal_error",
                direction=self._direction,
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
