"""What the session asks the ground for, and when it may: one request at a time, and after a
failure only once a growing wait is over. Times are in seconds."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from railglide.formats.sfera import Element
from railglide_service.sfera import outgoing
from railglide_service.sfera.identity import Identity
from railglide_service.sfera.journey_store import JourneyStore

HANDSHAKE, JOURNEY = "a handshake", "the journey"
PARTS_A_REQUEST = 100
_LONGEST_WAIT_S = 600.0  # whatever the ground's terms, since the train may need its journey


@dataclass(frozen=True)
class Waits:
    """Timeouts in seconds. After `quiet` with no journey message, the journey is requested again.
    That detects a dead ground side and recovers a lost update. After `extension` at a last stop
    that has no End_of_Journey and no departure, the journey counts as ended."""

    reply: float = 15.0
    first_retry: float = 1.0
    longest_retry: float = 60.0
    quiet: float = 120.0
    report: float = 30.0
    extension: float = 300.0  # longer than two requests for the journey, in case one is lost


class Request(NamedTuple):
    what: str  # in words, for the status
    body: Element


class Asked(NamedTuple):
    id: str
    what: str
    since: float


def for_missing_parts(who: Identity, store: JourneyStore) -> Request | None:
    if segments := store.missing_segments()[:PARTS_A_REQUEST]:
        return Request("segments", outgoing.segment_request(segments, who.recipient))
    if trains := store.missing_trains()[:PARTS_A_REQUEST]:
        return Request("the train", outgoing.train_request(trains, who.run.company))
    return None


class RequestTimer:
    """`asked` is the request that awaits its reply."""

    def __init__(self, waits: Waits) -> None:
        self.asked: Asked | None = None
        self._waits, self._delay = waits, waits.first_retry
        self._least_wait, self._wait_until = 0.0, -math.inf

    def is_waiting(self, now: float) -> bool:
        return now < self._wait_until

    def overdue(self, now: float) -> Asked | None:
        return self.asked if self.asked and now >= self.asked.since + self._waits.reply else None

    def agree(self, least_wait: float | None) -> None:
        """The ground's handshake gives the least time before a retry."""
        self._least_wait = min(least_wait or 0.0, _LONGEST_WAIT_S)

    def wait_least(self, now: float) -> None:
        self._wait_until = now + self._least_wait

    def back_off(self, now: float) -> None:
        self._wait_until = now + max(self._delay, self._least_wait)
        self._delay = min(2 * self._delay, self._waits.longest_retry)

    def end_wait(self) -> None:
        self._wait_until = -math.inf

    def on_success(self) -> None:
        self._delay = self._waits.first_retry
