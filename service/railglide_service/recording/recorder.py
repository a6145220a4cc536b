"""A core whose every step goes into a log."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence

from railglide_service.interface.events import (
    CoreProtocol,
    Event,
    ExternalRestrictions,
    JourneyCheck,
    NewLine,
    NewTables,
    Output,
    Refused,
    Replayed,
    Started,
    StateTimeout,
    StatusNote,
    enqueue,
)
from railglide_service.interface.messages import Journey, Limits, State, Status
from railglide_service.recording.records import framed, item_of, items_of, nested_events
from railglide_service.recording.understudy import MOST_STEPS, Understudy, Watched
from railglide_service.recording.writer import Writer

_ORDERS = (Started, Journey, Limits, Replayed, Refused, NewLine, ExternalRestrictions, StatusNote)

log = logging.getLogger("railglide.service")


class Recorder:
    def __init__(
        self, new_core: Callable[[], CoreProtocol], writer: Writer, check_journey: JourneyCheck
    ) -> None:
        self._new_core, self._writer, self._check_journey = new_core, writer, check_journey
        self._lead = Watched(new_core())
        self._understudy: Understudy | None = None
        self._orders: dict[object, Event] = {}
        self._steps = 0
        self._fresh = True
        nested_events()  # built now, and not while a state waits

    @property
    def status(self) -> Status:
        return self._lead.status

    @property
    def state_timeout_s(self) -> float:
        return self._lead.core.state_timeout_s

    def step(self, event: Event) -> list[Output]:
        try:
            outputs = self._lead.step(event)
        except Exception as error:
            self._record(event, [error])
            raise
        self._record(event, outputs)
        if isinstance(event, NewTables):
            # First among the orders, since it tells a replay which tables a fresh core has. That
            # core makes the rest of the log independent of the old ones, which may be gone.
            self._orders.pop(NewTables, None)
            self._orders, self._understudy = {NewTables: event, **self._orders}, None
            self._writer.ask_for_fresh_core()
        refused = isinstance(event, Journey) and self._check_journey(event)
        if isinstance(event, _ORDERS) and not refused:
            enqueue(self._orders, event)
        return [*outputs, *self._rehearse(event)]

    def _record(
        self, event: Event, outputs: Sequence[Output | Exception], unsent: bool = False
    ) -> None:
        fields = {"n": self._steps, "input": item_of(event), "outputs": items_of(outputs)}
        if self._fresh:
            fields["fresh"] = True
        if unsent:
            fields["unsent"] = True
        self._writer.add(framed(fields), self._fresh)
        self._steps += 1
        self._fresh = False

    def _rehearse(self, event: Event) -> list[Output]:
        understudy, self._understudy = self._understudy, None
        if not self._writer.wants_fresh_core or isinstance(event, StateTimeout):
            return []
        if isinstance(event, State):
            if not self._lead.holds(event):
                return []
            if understudy is None:
                understudy = Understudy(self._new_core(), self._orders.values(), event.time)
            understudy.listen(event)
            if understudy.can_relieve(self._lead, event):
                return self._hand_over(understudy)
        elif understudy and isinstance(event, _ORDERS):
            understudy.listen(event)
        if understudy and len(understudy.steps) < MOST_STEPS:
            self._understudy = understudy
        return []

    def _hand_over(self, understudy: Understudy) -> list[Output]:
        log.info("the log starts a new file, and with it a fresh core")
        before, self._lead, self._fresh = self.status, understudy.watched, True
        for event, outputs in understudy.steps:
            self._record(event, outputs, unsent=True)
        owed: list[Output] = [self._lead.job] if self._lead.job else []
        return owed if self.status == before else [*owed, self.status]
