"""What has arrived and is not yet handled. Its size is bounded, however fast messages come."""

from __future__ import annotations

import asyncio
import contextlib
import time
from bisect import insort

import aiomqtt

from railglide_service.interface import wire
from railglide_service.interface.events import Event, JourneyCheck, Refused, Replayed, enqueue
from railglide_service.interface.messages import Journey, Limits, Message, Receipt, State
from railglide_service.runtime.metrics import Counters

STATES_KEPT = 16
"""More than one, since the core may turn the newest down as impossible."""
LONGEST_DRAIN_S = 0.02
ORDERS_KEPT, ORDER_BYTES_KEPT = 256, 4 << 20
"""Journeys and limits wait unread up to here, since a newer one may spare the reading."""


class Inbox:
    def __init__(
        self, train_id: str, counters: Counters, check_journey: JourneyCheck | None = None
    ) -> None:
        self._counters = counters
        # In the order of subscription: no state may be answered before the limits are known.
        kinds: tuple[type[Message], ...] = (Receipt, Limits, Journey, State)
        self.topics = {wire.topic(train_id, kind): kind for kind in kinds}
        self._check_journey = check_journey
        self._unread: dict[type[Message], list[tuple[bytes, Receipt | None]]] = {}
        self._receipt = Receipt()
        self._unread_bytes = 0
        self._events: dict[object, Event] = {}
        self._states: list[tuple[State, float]] = []
        self._arrivals = 0
        self._news = asyncio.Event()

    def connected(self) -> None:
        self._receipt = Receipt()

    def deliver(self, message: aiomqtt.Message) -> None:
        self._arrivals += 1
        kind = self.topics.get(message.topic.value)
        if kind is None:
            return
        if kind is State:
            self._read_state(message)
            return
        if kind is Receipt:
            with contextlib.suppress(wire.PayloadError):
                if message.retain:
                    self._receipt = wire.decode(Receipt, message.payload)
            return
        self.wake()
        unread = self._unread.setdefault(kind, [])
        # The broker sets the retain flag only on what it sends from its store.
        entry = (message.payload, self._receipt if message.retain else None)
        if unread and unread[-1] == entry:
            return
        unread.append(entry)
        self._unread_bytes += len(message.payload)
        if len(unread) > ORDERS_KEPT or self._unread_bytes > ORDER_BYTES_KEPT:
            self._read_orders()

    def tell(self, event: Event) -> None:
        enqueue(self._events, event)
        self.wake()

    def wake(self) -> None:
        self._news.set()

    async def take(self) -> tuple[list[Event], list[tuple[State, float]]]:
        """Wait for news. Give the other events in order of arrival, and states newest first,
        each with the `perf_counter` of its arrival."""
        await self._news.wait()
        # The client reads one packet in each turn of the event loop. Let it empty the socket, so
        # that a flood is skipped and not worked through.
        deadline = time.monotonic() + LONGEST_DRAIN_S
        seen = None
        while seen != self._arrivals and time.monotonic() < deadline:
            seen = self._arrivals
            await asyncio.sleep(0)
        self._read_orders()
        self._news.clear()
        taken = list(self._events.values()), self._states[::-1]
        self._events.clear()
        self._states.clear()
        return taken

    def _read_orders(self) -> None:
        """What came before a good, live order without `seq` is replaced by it, and not read."""
        unread, self._unread, self._unread_bytes = self._unread, {}, 0
        for kind, entries in unread.items():
            events = []
            for payload, receipt in reversed(entries):
                event = self._decode(kind, payload)
                if receipt is not None and isinstance(event, Journey | Limits):
                    event = Replayed(event, receipt)
                events.append(event)
                if isinstance(event, Journey | Limits) and event.seq is None:
                    break
            for event in reversed(events):
                self.tell(event)

    def _read_state(self, message: aiomqtt.Message) -> None:
        arrived, counters = time.perf_counter(), self._counters
        counters.states_received += 1
        if message.retain:  # it tells where the train was at some unknown time
            counters.states_ignored += 1
            return
        self.wake()
        state = self._decode(State, message.payload)
        if isinstance(state, State):
            insort(self._states, (state, arrived), key=lambda entry: entry[0].seq)
            if len(self._states) > STATES_KEPT:
                del self._states[0]
                counters.states_overtaken += 1
        else:
            counters.states_refused += 1
            self.tell(state)

    def _decode(self, kind: type[Message], payload: bytes) -> Event:
        try:
            event = wire.decode(kind, payload)
        except wire.PayloadError as error:
            return Refused(kind.topic, str(error))
        assert isinstance(event, Limits | Journey | State)
        check = self._check_journey
        if isinstance(event, Journey) and check and (reason := check(event)):
            return Refused(kind.topic, reason)
        return event
