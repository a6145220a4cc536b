"""Runs a log through the core again, and compares the outputs."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from railglide.errors import InputError
from railglide.tables import read_tables
from railglide.version import build_version
from railglide_service.core.core import Core, train_only
from railglide_service.interface.events import Event, Job, NewTables
from railglide_service.interface.messages import State
from railglide_service.recording import records, snapshot
from railglide_service.recording.files import older_files
from railglide_service.recording.records import Item, LogHeader, LogStep, item_of, items_of

DIFFERENCES_KEPT = 20
_LAST_DIGITS = 1e-6  # another processor may round otherwise


class _NoTablesError(Exception):
    """The text says which are missing."""


@dataclass(frozen=True)
class Difference:
    """`time` and `position_m` are of the last state. The two outputs are given as text."""

    file: str
    step: int
    input: str
    time: float | None
    position_m: float | None
    field: str
    recorded: str
    replayed: str


@dataclass
class ReplayReport:
    """Counts are of steps. `differences` has the first few."""

    files: int = 0
    replayed: int = 0
    skipped: int = 0
    differing: int = 0
    differences: list[Difference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes[-10:]:
            self.notes.append(text)


def replay(log: Path, *tables: Path) -> ReplayReport:
    """Replay a log with its older files. Without `tables`, those that it names are used."""
    files = []
    with contextlib.suppress(OSError):  # reading the log itself will name the cause
        files = older_files(log.resolve())
    if log.exists() or not files:
        files.append(log)
    player = _Player(tables)
    for path in files:
        player.play(path)
    report = player.report
    if not report.replayed:
        raise InputError(f"{log}: nothing to replay: {'; '.join(report.notes) or 'it is empty'}")
    return report


class _Player:
    def __init__(self, tables: tuple[Path, ...]) -> None:
        self.report = ReplayReport()
        self._given = tables
        self._loaded: NewTables | None = None
        self._core: Core | None = None
        self._jobs: dict[int, Job] = {}
        self._state: State | None = None
        self._expected: tuple[str, int] | None = None
        self._path = Path()

    def play(self, path: Path) -> None:
        self._path = path
        self.report.files += 1
        ours = f"{build_version()} (source {snapshot.source_digest()})"
        try:
            for record in records.read_records(path):
                if isinstance(record, LogHeader):
                    header = record
                    theirs = f"{header.railglide} (source {header.source or 'not recorded'})"
                    if theirs != ours:
                        self.report.note(
                            f"recorded by another version, Railglide {theirs}: this is {ours}"
                        )
                else:
                    self._follow(header, record)
        except records.BrokenRecordError as error:
            self.report.note(f"{path.name}: {error}")

    def _tables(self, named: str, digest: str, only_given: bool = False) -> NewTables:
        if self._loaded and self._loaded.sha256 == digest:
            return self._loaded
        places = (Path(named), self._path.parent / Path(named).name)
        found = list(self._given)
        if not (only_given and found):
            found += [place for place in places if place.is_file()]
        for path in found:
            tables = read_tables(path)
            if records.digest_of(path) == digest:
                self._loaded = NewTables(tables, named, digest)
                return self._loaded
        wanted = f"{named}, SHA-256 {digest[:12]}"
        raise _NoTablesError(
            f"{found[0]} is not the tables file that was recorded ({wanted})"
            if found
            else f"the recorded tables ({wanted}) are not found: give them as TABLES"
        )

    def _start_core(self, header: LogHeader, step: LogStep) -> Core:
        self._jobs, self._state, orders = {}, None, [step.input] if step.unsent else []
        if step.saved and header.source == snapshot.source_digest():
            return snapshot.restore(step.saved.core, self._tables)
        if step.saved:
            self.report.note(f"step {step.n}: a new core starts here, without what had been learnt")
            orders = step.saved.orders
        first = self._event(orders[0]) if orders else None
        if isinstance(first, NewTables):
            core = Core(first, header.mode, mph=header.mph)
        elif header.train is not None:
            core = Core(train_only(header.train), header.mode, mph=header.mph)
        else:
            core = Core(
                self._tables(header.tables, header.tables_sha256, True), header.mode, mph=header.mph
            )
        for order in orders if step.saved else ():
            self._outputs(core, self._event(order))
        return core

    def _follow(self, header: LogHeader, step: LogStep) -> None:
        path, event = self._path, None
        if (header.run, step.n) != self._expected and step.n:
            self._core, loss = None, f"{path.name}: steps before {step.n} were rotated out or lost"
            if not (step.fresh or step.saved):
                loss += ", so those up to a saved core are skipped"
            self.report.note(loss)
        self._expected = header.run, step.n + 1
        try:
            if step.fresh or (step.saved and self._core is None):
                self._core = self._start_core(header, step)
            event = self._event(step.input) if self._core else None
        except _NoTablesError as error:
            self._core = None
            self.report.note(str(error))
        except (LookupError, TypeError, ValueError, RecursionError):
            invalid = f"the input is no valid {step.input[0]!r}"
            flaw = invalid if self._core else "no core can start here"
            raise InputError(f"{path}: step {step.n}: {flaw}") from None
        if self._core is None:
            self.report.skipped += 1
            return
        self.report.replayed += 1
        outputs = self._outputs(self._core, event)
        if found := list(_compare(step.outputs, outputs)):
            self.report.differing += 1
            state = self._state
            time, position = (state.time, state.position_m) if state else (None, None)
            for what in found[: DIFFERENCES_KEPT - len(self.report.differences)]:
                self.report.differences.append(
                    Difference(path.name, step.n, step.input[0], time, position, *what)
                )

    def _event(self, item: Item) -> Event | None:
        """None for the outcome of a job that this core never asked for."""
        kind, fields = item
        if kind == "recomputed":
            job = self._jobs.pop(fields["number"], None)
            return job.run() if job else None
        if kind == NewTables.kind:
            return self._tables(str(fields["path"]), str(fields["sha256"]))
        event: Event = records.EVENTS[kind].validate_python(fields)
        if isinstance(event, State):
            self._state = event
        return event

    def _outputs(self, core: Core, event: Event | None) -> list[Item]:
        try:
            outputs = [] if event is None else core.step(event)
        except Exception as error:
            return [item_of(error)]
        self._jobs |= {job.number: job for job in outputs if isinstance(job, Job)}
        return items_of(outputs)


def _compare(recorded: list[Item], replayed: list[Item]) -> Iterator[tuple[str, str, str]]:
    """What differs, and the two sides of it. A field that the log lacks is a later addition."""
    kinds = [", ".join(kind for kind, _ in side) or "none" for side in (recorded, replayed)]
    if kinds[0] != kinds[1]:
        yield "outputs", kinds[0], kinds[1]
    again = dict(replayed)
    for kind, fields in recorded:
        for name, value in fields.items() if kind in again else ():
            yield from _unequal(f"{kind}.{name}", value, again[kind].get(name))


def _unequal(name: str, old: object, new: object) -> Iterator[tuple[str, str, str]]:
    if isinstance(old, list) and isinstance(new, tuple):
        if len(old) != len(new):
            yield name, f"{len(old)} points", f"{len(new)} points"
            return
        for i, pair in enumerate(zip(old, new, strict=True)):
            if first := next(_unequal(f"{name}[{i}]", *pair), None):
                yield first
                return
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=0, abs_tol=_LAST_DIGITS):
            yield name, repr(old), repr(new)
    elif old != new:
        yield name, repr(old), repr(new)
