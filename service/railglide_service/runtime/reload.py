"""New tables for a running service: read on a thread, and taken up at a standstill."""

from __future__ import annotations

import logging
from pathlib import Path

from railglide.errors import InputError
from railglide.tables import read_tables
from railglide.text import printable
from railglide_service.core.warm_up import warm_up
from railglide_service.interface.events import (
    CoreProtocol,
    Event,
    NewTables,
    Output,
    Replayed,
    StatusNote,
)
from railglide_service.interface.messages import Journey, State, Status
from railglide_service.journey.progress import journey_error
from railglide_service.recording.records import digest_of
from railglide_service.recording.understudy import Watched

_SUBJECT = "tables"

log = logging.getLogger("railglide.service")


class TablesFile:
    """A file of tables, and which of its contents the service drives by."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.in_force = self._read()

    def check_journey(self, journey: Journey) -> str | None:
        return journey_error(journey, self.in_force.tables.line)

    def reread(self) -> NewTables | StatusNote:
        try:
            new = self._read()
            old, train = self.in_force.tables.train, new.tables.train
            if (train.power_notches, train.brake_notches) != (old.power_notches, old.brake_notches):
                return _refusal("their train has other notches, which takes a restart")
            warm_up(new.tables)
        except InputError as error:
            return _refusal(str(error))
        except Exception as error:
            return _refusal(f"{error!a:.200}")
        return new

    def _read(self) -> NewTables:
        before = self._stamp()
        tables, digest = read_tables(self._path), digest_of(self._path)
        if self._stamp() != before:
            raise InputError(f"{self._path}: changed while it was read")
        return NewTables(tables, printable(str(self._path.absolute())), digest)

    def _stamp(self) -> tuple[int, int] | None:
        try:
            found = self._path.stat()
        except OSError:
            return None
        return found.st_ino, found.st_mtime_ns


class ReloadingCore:
    """Keeps `NewTables` from a core until the train waits on its brake."""

    def __init__(self, core: CoreProtocol, file: TablesFile) -> None:
        self._core, self._file = Watched(core), file
        self._waiting: NewTables | None = None
        self._journey: Journey | None = None
        self._has_driven = False

    @property
    def status(self) -> Status:
        return self._core.status

    @property
    def state_timeout_s(self) -> float:
        return self._core.core.state_timeout_s

    def step(self, event: Event) -> list[Output]:
        if isinstance(event, NewTables):
            return self._offer(event)
        outputs = self._core.step(event)
        order = event.order if isinstance(event, Replayed) else event
        if isinstance(event, StatusNote) and event.subject == _SUBJECT:
            self._waiting = None
        elif isinstance(order, Journey) and not self._file.check_journey(order):
            self._journey = order
        elif isinstance(event, State) and outputs:
            self._has_driven = True
            if self._waiting and self._core.holds(event):
                return [*outputs, *self._offer(self._waiting, standing=True)]
        return outputs

    def _offer(self, new: NewTables, standing: bool = False) -> list[Output]:
        self._waiting = None
        if new.sha256 == self._file.in_force.sha256:
            log.info("the tables are unchanged")
            return self._core.step(StatusNote(_SUBJECT, None))
        if self._journey and (fault := journey_error(self._journey, new.tables.line)):
            return self._core.step(_refusal(f"the journey does not fit them: {fault}"))
        if self._has_driven and not standing:
            self._waiting = new
            return self._core.step(StatusNote(_SUBJECT, "new tables wait for a standstill"))
        outputs = self._core.step(new)
        self._file.in_force = new
        log.info("new tables are in force", extra={"fields": {"tables_sha256": new.sha256}})
        return [*outputs, *self._core.step(StatusNote(_SUBJECT, None))]


def _refusal(cause: str) -> StatusNote:
    text = printable(f"new tables refused, and the old kept: {cause}")
    log.error("%s", text)
    return StatusNote(_SUBJECT, text)
