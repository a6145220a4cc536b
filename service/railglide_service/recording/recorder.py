"""Puts each step of a core into a log. It only watches, so it cannot change the driving."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from dataclasses import replace

from railglide.version import build_version
from railglide_service.core.core import Core
from railglide_service.interface import events
from railglide_service.interface.events import Event, Job, Keep, NewTables, Output, Started
from railglide_service.interface.messages import Mode
from railglide_service.recording import snapshot
from railglide_service.recording.records import LogHeader, framed, item_of, items_of
from railglide_service.recording.writer import Writer


def header_for(core: Core, train_id: str, mode: Mode) -> LogHeader:
    return LogHeader(
        railglide=build_version(),
        source=snapshot.source_digest(),
        run=secrets.token_hex(8),
        train_id=train_id,
        mode=mode,
        mph=core.mph,
        tables=core.file.path if core.file else "",
        tables_sha256=core.file.sha256 if core.file else "",
        train=None if core.file else core.tables.train,
    )


class Recorder:
    def __init__(self, core: Core, writer: Writer) -> None:
        self._core, self._writer = core, writer
        self._steps, self._open_job = 0, 0
        self._opening: dict[str, object] = {"fresh": True}
        self._started = Started("")
        self._kept: Keep | None = None
        self._external: dict[object, Event] = {}

    def record(self, event: Event, outputs: Sequence[Output | Exception]) -> None:
        fields = {"n": self._steps, "input": item_of(event), "outputs": items_of(outputs)}
        self._writer.add(framed(fields | self._opening), bool(self._opening))
        self._steps, self._opening = self._steps + 1, {}
        for each in (event, *outputs):
            match each:
                case Job(number=number):
                    self._open_job = number
                case events.Recomputed(number=self._open_job):
                    self._open_job = 0
                case Started():
                    self._started = each
                case Keep():
                    self._kept = each
                case events.NewLine() | events.ExternalRestrictions() | events.StatusNote():
                    events.enqueue(self._external, each)
                case NewTables():  # so that the rest can be replayed without the old ones
                    self._writer.ask_for_saved_core()
        # A job's work is not saved, so none may be open.
        if self._writer.wants_saved_core and not self._open_job:
            self._save()

    def _save(self) -> None:
        started, file = self._started, self._core.file
        if self._kept:
            started = replace(started, kept=self._kept.content(), damage=None)
        orders = [*([file] if file else []), started, *self._external.values()]
        saved = {"core": snapshot.save(self._core), "orders": [*map(item_of, orders)]}
        if self._writer.has_room_for(len(framed(saved))):
            self._opening = {"saved": saved}
