"""What is wrong at the moment, summed up as a status."""

from __future__ import annotations

import math
from typing import NamedTuple

from railglide_service.guidance.mode import Answer
from railglide_service.interface.events import StatusNote
from railglide_service.interface.messages import ServiceState, Status

# A fault that has passed degrades the status for this long, and is then only named.
FAULT_SHOWS_S = 10.0
# A reason is cut to this many characters, since a quoted message may have any length.
_LONGEST_REASON = 500


class _Note(NamedTuple):
    text: str
    degraded_until: float  # on the train's clock; after that it is only mentioned


class Health:
    """Notes by subject. A new note on a subject replaces the last."""

    def __init__(self) -> None:
        self._notes: dict[str, _Note] = {}
        self._holds: set[str] = set()
        self._broken_rule: str | None = None

    @property
    def holds_train(self) -> bool:
        return bool(self._holds)

    def fault(self, subject: str, text: str | None, until: float = math.inf) -> None:
        """The service is degraded until that time, or until the note is cleared with None."""
        if text is None and subject not in self._notes:
            return
        self._holds.discard(subject)
        if text is None:
            del self._notes[subject]
        elif self._notes.get(subject) != (text, until):
            self._notes[subject] = _Note(text[:_LONGEST_REASON], until)

    def note(self, subject: str, text: str | None) -> None:
        self.fault(subject, text, -math.inf)

    def hold(self, subject: str, text: str | None, fault: bool = True) -> None:
        """A note that keeps the train from moving until it is cleared."""
        self.fault(subject, text, math.inf if fault else -math.inf)
        if text is not None:
            self._holds.add(subject)

    def take(self, note: StatusNote) -> None:
        if note.hold:
            self.hold(note.subject, note.text, note.fault)
        else:
            self.fault(note.subject, note.text, math.inf if note.fault else -math.inf)

    def report(self, answer: Answer) -> None:
        self.fault("position", answer.poor_position)
        # A fault keeps its first words while it lasts, or the status would change with each state.
        rule, text = answer.fault or (None, None)
        if rule != self._broken_rule:
            if self._broken_rule:
                self.fault(self._broken_rule, None)
            if rule:
                self.fault(rule, text)
            self._broken_rule = rule

    def text(self, subject: str) -> str | None:
        return self._notes[subject].text if subject in self._notes else None

    def status(
        self, now: float, idle: str, journey_id: str | int | None, last: Status | None
    ) -> Status:
        """`idle` says why there is nothing to do. Returns `last` itself if nothing has changed."""
        faults = tuple(name for name, note in self._notes.items() if now < note.degraded_until)
        notes = tuple(name for name in self._notes if name not in faults)
        texts = [self._notes[name].text for name in faults + notes]
        reason = "; ".join([*texts, idle] if idle else texts)
        state: ServiceState = "degraded" if faults else "idle" if idle else "running"
        new = state, reason, journey_id, faults
        if last and (last.state, last.reason, last.journey_id, last.faults) == new:
            return last
        return Status(state=state, reason=reason, journey_id=journey_id, faults=faults, notes=notes)
