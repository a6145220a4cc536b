"""The session as a state machine. It does no I/O: callers pass the time, in seconds."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple, TypeAlias

from railglide.errors import InputError
from railglide.formats.contents import FormatError
from railglide.formats.sfera import Element, parse_xml
from railglide.model.train import Train
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.interface.events import ExternalEvent, ExternalRestrictions, StatusNote
from railglide_service.interface.messages import Advice, Mode, State
from railglide_service.sfera import cautions, incoming, outgoing
from railglide_service.sfera.identity import ADVISORY_MODES, AUTOMATIC_MODES, Identity
from railglide_service.sfera.incoming import Incoming, Terms
from railglide_service.sfera.journey_store import SOURCE, JourneyStore
from railglide_service.sfera.memory import Memory
from railglide_service.sfera.outgoing import Letter

PARTS_A_REQUEST = 100
_AT_STOP_M = 5.0
_SHORTEST_REPORT_S, _LONGEST_WAIT_S = 1.0, 600.0  # bounds on the ground's terms

Effect: TypeAlias = Letter | ExternalEvent | Memory


@dataclass(frozen=True)
class Waits:
    """Timeouts in seconds. After `quiet` with no journey message, the journey is requested again.
    That detects a dead ground side and recovers a lost update."""

    reply: float = 15.0
    first_retry: float = 1.0
    longest_retry: float = 60.0
    quiet: float = 120.0
    report: float = 30.0


class SessionState(Enum):
    OFFLINE = "offline"
    GREETING = "greeting"
    OPEN = "open"
    ENDED = "ended"


class _Asked(NamedTuple):
    id: str
    what: str
    until: float


class Session:
    """At most one request is outstanding. Each method returns messages for the ground, events for
    the core, and any changed `Memory`, which must be saved first."""

    def __init__(
        self, who: Identity, train: Train, waits: Waits | None = None, mode: Mode = "ato"
    ) -> None:
        self.who, self._mode = who, mode
        self._forced: str | None = None
        self._memory = Memory()
        self.phase = SessionState.OFFLINE
        self._waits = waits or Waits()
        self._store = JourneyStore(who.run, train)
        self._terms = Terms(None, None)
        self._asked: _Asked | None = None
        self._delay = self._waits.first_retry
        self._retry_at = self._journey_due = self._report_due = -math.inf
        self._state: State | None = None
        self._advice: Advice | None = None
        self._external_restrictions = ExternalRestrictions(SOURCE, ())
        self._notices: dict[str, StatusNote] = {}
        self._effects: list[Effect] = []

    def observe(self, state: State | None, advice: Advice | None) -> None:
        self._state, self._advice = state, advice

    def recall(self, memory: Memory) -> None:
        """Restore saved state, before any other call. Raises `FormatError` if it makes no line."""
        self._store.recall(memory)
        self._memory = memory
        self._force(memory.forced_mode)

    def connected(self, now: float) -> list[Effect]:
        if self.phase is not SessionState.ENDED:
            self.phase, self._retry_at = SessionState.GREETING, now
            self._notice("link", "waiting for the ground", fault=False)
        return self.tick(now)

    def disconnected(self, reason: str, now: float) -> list[Effect]:
        if self.phase is not SessionState.ENDED:
            self.phase, self._asked = SessionState.OFFLINE, None
            self._notice("link", reason)
        return self.tick(now)

    def lost(self, reason: str, now: float) -> list[Effect]:
        """A message was lost or unreadable. It may have been an update, so request the journey."""
        self._notice("journey", reason)
        self._ask_again_for_journey(now)
        return self.tick(now)

    def receive(self, payload: bytes, now: float) -> list[Effect]:
        if self.phase in (SessionState.OFFLINE, SessionState.ENDED):
            return self.tick(now)
        try:
            root = parse_xml(payload)
            self._force(cautions.forced_mode(root, self.who.run))
            for journey in root.iter("JourneyProfile"):
                self._store.hear(journey)
            message = incoming.read(root)
        except FormatError as error:
            return self.lost(f"a message is refused: {error}", now)
        if message.kind == "Request":
            self._answer(message)
        elif message.kind == "Reply":
            self._on_reply(message, now)
        elif message.journey and self.phase is SessionState.OPEN:
            self._take(message, now)
        return self.tick(now)

    def tick(self, now: float) -> list[Effect]:
        if self._asked and now >= self._asked.until:
            self._notice("link", f"the ground does not answer the request for {self._asked.what}")
            # The ground may have forgotten the session.
            self._asked, self.phase = None, SessionState.GREETING
            self._on_failed_request(now)
        if self.phase is SessionState.OPEN and self._arrived():
            self._end("End of Journey reached")
        if self._asked is None and now >= self._retry_at:
            self._ask(now)
        if self.phase is SessionState.OPEN and self._store.plan and now >= self._report_due:
            self._effects.append(outgoing.event(self.who, self._report()))
            every = self._terms.report_every or self._waits.report
            self._report_due = now + max(every, _SHORTEST_REPORT_S)
        restrictions = self._store.restrictions(self._state.time if self._state else None)
        if restrictions != self._external_restrictions:
            self._external_restrictions = restrictions
            # Restrictions must reach the core before any new line.
            self._effects.insert(0, restrictions)
        memory = replace(self._store.memory, forced_mode=self._forced)
        if memory != self._memory:
            self._memory = memory
            self._effects.insert(0, memory)
        effects, self._effects = self._effects, []
        return effects

    def close(self, now: float) -> list[Effect]:
        if self.phase is SessionState.OPEN:
            self._end("End of Journey reached" if self._arrived() else "Cab inactive")
        self.phase, self._asked = SessionState.ENDED, None
        return self.tick(now)

    def _ask(self, now: float) -> None:
        who, store = self.who, self._store
        if self.phase is SessionState.GREETING:
            what, body = "a handshake", outgoing.handshake(who)
        elif self.phase is not SessionState.OPEN:
            return
        elif now >= self._journey_due:
            what, body = "the journey", outgoing.journey_request(who.run)
        elif segments := store.missing_segments()[:PARTS_A_REQUEST]:
            what, body = "segments", outgoing.segment_request(segments, who.recipient)
        elif trains := store.missing_trains()[:PARTS_A_REQUEST]:
            what, body = "the train", outgoing.train_request(trains, who.run.company)
        else:
            return
        letter = outgoing.request(who, body)
        self._asked = _Asked(letter.id, what, now + self._waits.reply)
        self._effects.append(letter)

    def _on_reply(self, message: Incoming, now: float) -> None:
        asked = self._asked
        if asked is None or message.answers not in (None, asked.id):
            if message.refusal and self.phase is SessionState.OPEN:  # such as a refused report
                self._notice("link", message.refusal, fault=False)
            return
        missing_before = self._missing_count()
        if message.refusal:
            self._notice("link", message.refusal)
            if message.error_code == outgoing.COULD_NOT_PROCESS:  # also: no handshake yet
                self.phase = SessionState.GREETING
        elif self.phase is SessionState.GREETING:
            if message.terms is None:
                return
            self.phase, self._terms, self._asked = SessionState.OPEN, message.terms, None
            self._journey_due = now
            self._notice("link", None)
            return
        else:
            self._notice("link", None)
        self._asked = None
        if self.phase is SessionState.OPEN:
            self._take(message, now)
        if asked.what == "the journey" and not message.journey:
            self._notice("journey", "the ground has sent no journey")
            self._ask_again_for_journey(now)
        elif asked.what != "the journey" and self._missing_count() >= missing_before:
            self._on_failed_request(now)

    def _take(self, message: Incoming, now: float) -> None:
        store = self._store
        try:
            if message.journey:
                store.take_journey(message.journey)
                self._journey_due = now + self._waits.quiet
                self._retry_at = min(self._retry_at, now)
            store.take_parts(message.segments, message.trains)
            if (
                message.journey or message.segments or message.trains
            ) and not self._missing_count():
                self._switch()
                self._notice("journey", store.plan.shortfall if store.plan else None)
                self._delay = self._waits.first_retry
        except (FormatError, InputError) as error:
            self._notice("journey", f"the journey is refused: {error}")
            self._ask_again_for_journey(now)

    def _switch(self) -> None:
        version = self._store.version
        if new_line := self._store.switch():
            self._effects.append(new_line)
        if new_line or version != self._store.version:
            self._report_due = -math.inf

    def _missing_count(self) -> int:
        return len(self._store.missing_segments()) + len(self._store.missing_trains())

    def _on_failed_request(self, now: float) -> None:
        """After a failed request, report what is missing and run on the parts that have arrived."""
        self._back_off(now)
        if segments := self._store.missing_segments():
            more = f", and {len(segments) - 1} more" if segments[1:] else ""
            self._notice("journey", f"segment {segments[0]} is missing{more}")
        elif trains := self._store.missing_trains():
            self._notice("journey", f"train characteristics {trains[0].id!r} are missing")
        else:
            return
        with contextlib.suppress(FormatError, InputError):  # too little has arrived to run on
            self._switch()

    def _ask_again_for_journey(self, now: float) -> None:
        self._journey_due = now
        if now >= self._retry_at:
            self._back_off(now)

    def _back_off(self, now: float) -> None:
        least = min(self._terms.least_retry or 0.0, _LONGEST_WAIT_S)
        self._retry_at = now + max(self._delay, least)
        self._delay = min(2 * self._delay, self._waits.longest_retry)

    def _answer(self, message: Incoming) -> None:
        match message.request:
            case "StatusReportRequest":
                content = self._report()
            case "DAS_DrivingModeRequest" | "ForceDrivingModeChange":
                content = outgoing.driving_mode(self._forced or self.who.driving_mode)
            case "SessionTerminationRequest":
                content = outgoing.termination("SFERA-TS or ATO-TS Termination Request")
                self.phase, self._asked = SessionState.ENDED, None
                self._notice("link", "the ground has ended the session", fault=False)
            case _:
                text = "This request is not supported"
                content = outgoing.refusal("B2G", outgoing.COULD_NOT_PROCESS, text)
        self._effects.append(outgoing.reply(self.who, content, message.id))

    def _force(self, forced: str | None) -> None:
        """Apply a mode forced by the ground. A mode that bars this service holds the train."""
        if forced is None:
            return
        offered = self.who.driving_mode
        if self._mode == "das" and forced in AUTOMATIC_MODES:  # das mode can only advise
            forced = offered if offered in ADVISORY_MODES else ADVISORY_MODES[0]
        # Some ground sides accept only advisory modes, so the offered mode counts as GoA2.
        advisory = forced in ADVISORY_MODES and (self._mode == "das" or forced == offered)
        held = not (advisory or forced in AUTOMATIC_MODES)
        self._forced = forced
        text = f"the ground has forced the driving mode {forced}, so the train is held"
        self._notice("mode", text if held else None, hold=held)

    def _report(self) -> Element:
        held = self._store
        return outgoing.status_report(self.who, held.plan, held.version, self._state, self._advice)

    def _arrived(self) -> bool:
        plan, state = self._store.plan, self._state
        if plan is None or state is None or plan.shortfall or self._missing_count():
            return False
        there = abs(state.position_m - plan.line.stops[-1].position) <= _AT_STOP_M
        return there and reads_as_standing(state.speed_ms)

    def _end(self, reason: str) -> None:
        self.phase, self._asked = SessionState.ENDED, None
        self._effects.append(outgoing.event(self.who, outgoing.termination(reason)))

    def _notice(
        self, subject: str, text: str | None, fault: bool = True, hold: bool = False
    ) -> None:
        notice = StatusNote(f"sfera {subject}", text and f"SFERA: {text}", fault, hold)
        if notice != self._notices.get(subject):
            self._notices[subject] = notice
            self._effects.append(notice)
