"""The session as a state machine. It does no I/O: callers pass the time, in seconds."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from enum import Enum
from typing import TypeAlias

from railglide.errors import InputError
from railglide.formats.contents import FormatError
from railglide.formats.sfera import Element, Series, parse_xml
from railglide.formats.sfera.assembly import BARRED
from railglide.formats.sfera.series_limits import UNKNOWN_SERIES
from railglide.model.train import Train
from railglide_service.estimation.standing import reads_as_standing
from railglide_service.interface.events import (
    ExternalEvent,
    ExternalRestrictions,
    NewLine,
    StatusNote,
)
from railglide_service.interface.messages import Advice, Limits, Mode, State
from railglide_service.sfera import cautions, incoming, outgoing
from railglide_service.sfera.advised import Pace
from railglide_service.sfera.ending import LastStop, is_complete
from railglide_service.sfera.handover import Handover, Recount
from railglide_service.sfera.identity import Identity
from railglide_service.sfera.incoming import Incoming
from railglide_service.sfera.journey_store import SOURCE, JourneyStore
from railglide_service.sfera.memory import Ended, Memory
from railglide_service.sfera.modes import Modes
from railglide_service.sfera.outgoing import Letter
from railglide_service.sfera.requests import (
    HANDSHAKE,
    JOURNEY,
    Asked,
    Request,
    RequestTimer,
    Waits,
    for_missing_parts,
)

_SHORTEST_REPORT_S = 1.0  # whatever the ground's terms

Effect: TypeAlias = Letter | ExternalEvent | Memory


class SessionState(Enum):
    OFFLINE = "offline"
    GREETING = "greeting"
    OPEN = "open"
    ENDED = "ended"


class Session:
    """At most one request is outstanding. Each method returns messages for the ground, events for
    the core, and any changed `Memory`, which must be saved first. `has_next` says that another
    journey waits for this one to end."""

    def __init__(
        self,
        who: Identity,
        train: Train,
        waits: Waits | None = None,
        mode: Mode = "ato",
        series: Series | None = None,
    ) -> None:
        self.who, self._modes = who, Modes(who.driving_mode, mode)
        self.memory, self.has_next = Memory(), False
        self._recount: Recount | None = None
        self._ended: Ended | None = None
        self._dismissed = self._ground_has_sent = False
        self._booked: NewLine | None = None
        self._sent: NewLine | None = None
        self._pace = Pace()
        self._greeting_due = math.inf
        self._limits: Limits | None = None
        self.phase = SessionState.OFFLINE
        self._waits = waits or Waits()
        self._last_stop = LastStop(self._waits.extension)
        self._store = JourneyStore(who.run, train, series)
        self._timer, self._report_every = RequestTimer(self._waits), self._waits.report
        self._journey_due = self._report_due = -math.inf
        self._state: State | None = None
        self._advice: Advice | None = None
        self._external_restrictions = ExternalRestrictions(SOURCE, ())
        self._notices: dict[str, StatusNote] = {}
        self._effects: list[Effect] = []

    @property
    def is_closed(self) -> bool:
        return self.phase is SessionState.ENDED

    @property
    def stands(self) -> bool:
        """With no journey the train is held, whether or not it has sent a state."""
        if self._state is None:
            return self._store.memory.journey is None
        return reads_as_standing(self._state.speed_ms)

    @property
    def _state_on_journey(self) -> State | None:
        """None while the train still counts its position on the journey before."""
        return None if self._recount else self._state

    def observe(
        self, state: State | None, advice: Advice | None, limits: Limits | None = None
    ) -> None:
        self._state, self._advice, self._limits = state, advice, limits

    def handover(self) -> Handover | None:
        """The journey on which the train last counted its position, and where it stands on that."""
        if self._ended:
            return self._ended.handover
        if self._recount:
            return self._recount.handover
        plan, state = self._store.plan, self._state
        if state is None or self._store.memory.journey is None:
            return None
        segments = plan.segments if plan else ()
        under = (s for s in segments if 0 <= state.position_m - s.start <= s.length)
        return Handover(str(self.who.run), state.position_m, next(under, None))

    def take_over(self, before: Session, now: float) -> list[Effect]:
        """Start in place of a closed session, and withdraw what that has told the core."""
        self.observe(before._state, before._advice, before._limits)
        self._external_restrictions = before._external_restrictions
        for subject in before._notices.keys() - self._notices.keys():
            self._effects.append(StatusNote(subject, None))
        effects = self.tick(now)
        return [self.memory, *effects]  # even if unchanged, so that a restart finds this run

    def recall(self, memory: Memory) -> None:
        """Restore saved state, before any other call. Raises `FormatError` if it makes no line."""
        self._store.recall(memory)
        self.memory = memory
        self._recount = Recount(memory.handover, str(self.who.run)) if memory.handover else None
        self._force(memory.forced_mode)
        self._check_recount()
        if memory.ended:
            self._finish(memory.ended)

    def connected(self, now: float) -> list[Effect]:
        if self.phase is not SessionState.ENDED:
            self.phase = SessionState.GREETING
            self._timer.end_wait()
            self._modes.start_again()
            self._notice("link", "waiting for the ground", fault=False)
        return self.tick(now)

    def disconnected(self, reason: str, now: float) -> list[Effect]:
        if self.phase is not SessionState.ENDED:
            self.phase, self._timer.asked = SessionState.OFFLINE, None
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
        self._check_reply(now)
        self._send_line()
        self._check_recount()
        self._check_end(now)
        self._ask(now)
        reports = self.phase is SessionState.OPEN and self._modes.accepted.reports
        if reports and self._store.plan and now >= self._report_due:
            self._effects.append(outgoing.event(self.who, self._report()))
            self._report_due = now + max(self._report_every, _SHORTEST_REPORT_S)
        restrictions = self._store.restrictions(self._state.time if self._state else None)
        if restrictions != self._external_restrictions:
            self._external_restrictions = restrictions
            # Restrictions must reach the core before any new line.
            self._effects.insert(0, restrictions)
        memory = replace(
            self._store.memory,
            forced_mode=self._modes.forced,
            handover=self._recount.handover if self._recount else None,
            ended=self._ended,
        )
        if memory != self.memory:
            self.memory = memory
            self._effects.insert(0, memory)
        effects, self._effects = self._effects, []
        return effects

    def close(self, now: float) -> list[Effect]:
        complete = is_complete(self._store.plan, self._state_on_journey, self._advice)
        self._end("End of Journey reached" if complete else "Cab inactive")
        return self.tick(now)

    def _ask(self, now: float) -> None:
        if self._timer.asked or self._timer.is_waiting(now):
            return
        if request := self._next_request(now):
            letter = outgoing.request(self.who, request.body)
            self._timer.asked = Asked(letter.id, request.what, now)
            self._effects.append(letter)

    def _next_request(self, now: float) -> Request | None:
        held = self.phase is SessionState.OPEN and self._modes.held_by_handshake
        if held and now >= self._greeting_due:
            self.phase = SessionState.GREETING  # the ground may take the wanted mode by now
        if self.phase is SessionState.GREETING:
            return Request(HANDSHAKE, outgoing.handshake(*self._modes.offer))
        if self.phase is not SessionState.OPEN:
            return None
        if now >= self._journey_due:
            return Request(JOURNEY, outgoing.journey_request(self.who.run))
        return for_missing_parts(self.who, self._store)

    def _check_reply(self, now: float) -> None:
        if asked := self._timer.overdue(now):
            self._notice("link", f"the ground does not answer the request for {asked.what}")
            # The ground may have forgotten the session.
            self._timer.asked, self.phase = None, SessionState.GREETING
            self._modes.start_again()
            self._on_failed_request(now)

    def _on_reply(self, message: Incoming, now: float) -> None:
        asked = self._timer.asked
        if asked is None or message.answers not in (None, asked.id):
            if message.refusal and self.phase is SessionState.OPEN:  # such as a refused report
                self._notice("link", message.refusal, fault=False)
            return
        missing_before = self._missing_count()
        if message.refusal:
            if (
                self.phase is SessionState.GREETING
                and message.refuses_mode
                and self._modes.fall_back()
            ):
                self._timer.asked = None
                self._timer.wait_least(now)
                return
            self._modes.start_again()
            self._notice("link", message.refusal)
            if message.error_code == outgoing.COULD_NOT_PROCESS:  # also: no handshake yet
                self.phase = SessionState.GREETING
        elif self.phase is SessionState.GREETING:
            if message.terms is None:
                return
            self.phase, self._timer.asked = SessionState.OPEN, None
            self._timer.agree(message.terms.least_retry)
            self._report_every = message.terms.report_every or self._waits.report
            self._journey_due, self._greeting_due = now, now + self._waits.quiet
            self._modes.accept()
            self._show_mode()
            self._notice("link", None)
            return
        else:
            self._notice("link", None)
        self._timer.asked = None
        if self.phase is SessionState.OPEN:
            self._take(message, now)
        if asked.what == JOURNEY and message.journey:
            self._last_stop.on_journey(asked.since)
        elif asked.what == JOURNEY:
            self._notice("journey", "the ground has sent no journey")
            self._ask_again_for_journey(now)
        elif self._missing_count() >= missing_before:
            self._on_failed_request(now)

    def _take(self, message: Incoming, now: float) -> None:
        store = self._store
        try:
            if message.journey:
                store.take_journey(message.journey)
                self._ground_has_sent = True
                self._journey_due = now + self._waits.quiet
                self._timer.end_wait()
            store.take_parts(message.segments, message.trains)
            if (
                message.journey or message.segments or message.trains
            ) and not self._missing_count():
                self._switch()
                self._notice("journey", store.plan.shortfall if store.plan else None)
                self._timer.on_success()
        except (FormatError, InputError) as error:
            self._notice("journey", f"the journey is refused: {error}")
            self._ask_again_for_journey(now)

    def _switch(self) -> None:
        version = self._store.version
        if new_line := self._store.switch():
            self._booked = new_line
        notes = self._store.plan.notes if self._store.plan else ()
        for subject, words in (("barred", BARRED), ("series", UNKNOWN_SERIES)):
            note = next((note for note in notes if note.startswith(words)), None)
            self._notice(subject, note, fault=words == BARRED)
        if new_line or version != self._store.version:
            self._report_due = -math.inf

    def _send_line(self) -> None:
        if self._booked and self._store.plan:
            line = self._pace.applied(self._booked, self._store.plan, self._state_on_journey)
            if not self._ground_has_sent:
                line = replace(line, recalled=True)
            if line is not self._sent and line != self._sent:
                self._effects.append(line)
            self._sent = line

    def _missing_count(self) -> int:
        return len(self._store.missing_segments()) + len(self._store.missing_trains())

    def _on_failed_request(self, now: float) -> None:
        """After a failed request, report what is missing and run on the parts that have arrived."""
        self._timer.back_off(now)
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
        if not self._timer.is_waiting(now):
            self._timer.back_off(now)

    def _answer(self, message: Incoming) -> None:
        match message.request:
            case "StatusReportRequest":
                content = self._report()
            case "DAS_DrivingModeRequest" | "ForceDrivingModeChange":
                content = outgoing.driving_mode(self._modes.present)
            case "SessionTerminationRequest":
                content = outgoing.termination("SFERA-TS or ATO-TS Termination Request")
                self.phase, self._timer.asked, self._dismissed = SessionState.ENDED, None, True
                self._notice("link", "the ground has ended the session", fault=False)
            case _:
                text = "This request is not supported"
                content = outgoing.refusal("B2G", outgoing.COULD_NOT_PROCESS, text)
        self._effects.append(outgoing.reply(self.who, content, message.id))

    def _force(self, forced: str | None) -> None:
        if forced is not None:
            self._modes.force(forced)
            self._show_mode()

    def _show_mode(self) -> None:
        """A mode that bars this service holds the train."""
        modes, text = self._modes, None
        if modes.held_by_force:
            text = f"the ground has forced the driving mode {modes.present}"
        elif modes.held_by_handshake:
            text = (
                f"the ground accepts the driving mode {modes.present}, not {self.who.driving_mode}"
            )
        self._notice("mode", text and f"{text}, so the train is held", hold=text is not None)

    def _report(self) -> Element:
        store, state = self._store, self._state_on_journey
        return outgoing.status_report(self.who, store.plan, store.version, state, self._advice)

    def _check_recount(self) -> None:
        if self._recount is None or self._ended:
            return
        store = self._store
        reason = self._recount.reason_to_hold(
            store.plan, store.train_length, self._state, self._limits
        )
        self._notice("journeys", reason, fault=False, hold=True)
        if reason is None:
            self._recount = None

    def _check_end(self, now: float) -> None:
        """End the session once the train has arrived and no extension is to be expected."""
        plan, stop = self._store.plan, self._last_stop
        arrives = stop.observe(plan, self._state_on_journey, self._advice, now)
        if arrives and stop.may_be_extended:  # an extension may have been lost
            self._journey_due = now
        up_to_date = self.phase is SessionState.OPEN and now < self._journey_due
        is_over = stop.ends_journey(now, up_to_date=up_to_date, has_next=self.has_next)
        if is_over and not self.is_closed and not self._store.missing_segments():
            self._end("End of Journey reached")
        waits = stop.may_be_extended and not self.is_closed
        text = "the last stop has no End_of_Journey, so the ground may extend the journey"
        self._notice("end", text if waits else None, fault=False)
        done = stop.train_rests or (plan is None and self._dismissed and self.stands)
        if self.is_closed and done and not self._ended:
            self._finish(Ended(self.handover()))

    def _finish(self, ended: Ended) -> None:
        """Hold the train, lest it run this journey again when it counts its position anew."""
        self.phase, self._ended = SessionState.ENDED, ended
        self._notice("journeys", "the journey has ended", fault=False, hold=True)

    def _end(self, reason: str) -> None:
        if self.phase is SessionState.OPEN:
            self._effects.append(outgoing.event(self.who, outgoing.termination(reason)))
        self.phase, self._timer.asked = SessionState.ENDED, None

    def _notice(
        self, subject: str, text: str | None, fault: bool = True, hold: bool = False
    ) -> None:
        notice = StatusNote(f"sfera {subject}", text and f"SFERA: {text}", fault, hold)
        if notice != self._notices.get(subject):
            self._notices[subject] = notice
            self._effects.append(notice)
