"""Runs a log through the core again, and compares the outputs."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from railglide.errors import InputError
from railglide.tables import Tables, read_tables
from railglide_service.core.core import Core, train_only
from railglide_service.interface.events import (
    Event,
    Job,
    NewTables,
    Refused,
    Started,
    StateTimeout,
    StatusNote,
)
from railglide_service.interface.messages import Journey, Limits, State
from railglide_service.recording.files import older_files
from railglide_service.recording.records import (
    BrokenRecordError,
    Item,
    LogHeader,
    LogStep,
    digest_of,
    item_of,
    items_of,
    nested_events,
    read_records,
)

DIFFERENCES_KEPT = 20
_LAST_DIGITS = 1e-6  # another processor may round otherwise
_INPUTS: dict[str, Any] = {
    **{kind.topic: kind for kind in (State, Journey, Limits)},
    "notice": StatusNote,
    "refused": Refused,
    "silence": StateTimeout,
    "started": Started,
}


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
        self._loaded: tuple[str, Tables] | None = None
        self._core: Core | None = None
        self._jobs: dict[int, Job] = {}
        self._state: State | None = None
        self._expected: tuple[str, int] | None = None

    def play(self, path: Path) -> None:
        self.report.files += 1
        try:
            for record in read_records(path):
                if isinstance(record, LogHeader):
                    header = record
                    if header.railglide != (version := metadata.version("railglide")):
                        self.report.note(
                            f"recorded by Railglide {header.railglide}, replayed by {version}"
                        )
                else:
                    self._follow(path, header, record)
        except BrokenRecordError as error:
            self.report.note(f"{path.name}: {error}")

    def _first_tables(self, header: LogHeader, log: Path) -> Tables | None:
        if header.train is not None:
            return train_only(header.train)
        named = Path(header.tables)
        return self._find(named, header.tables_sha256, self._given or _places(named, log))

    def _new_tables(self, log: Path, step: LogStep) -> NewTables | None:
        path, digest = (str(step.input[1].get(name)) for name in ("path", "sha256"))
        tables = self._find(Path(path), digest, self._given + _places(Path(path), log))
        return None if tables is None else NewTables(tables, path, digest)

    def _find(self, named: Path, digest: str, found: tuple[Path, ...]) -> Tables | None:
        if self._loaded and self._loaded[0] == digest:
            return self._loaded[1]
        for path in found:
            tables = read_tables(path)
            if digest_of(path) == digest:
                self._loaded = digest, tables
                return tables
        wanted = f"{named}, SHA-256 {digest[:12]}"
        self.report.note(
            f"{found[0]} is not the tables file that was recorded ({wanted})"
            if found
            else f"the recorded tables ({wanted}) are not found: give them as TABLES"
        )
        return None

    def _follow(self, path: Path, header: LogHeader, step: LogStep) -> None:
        swaps = step.input[0] == "newtables"
        new = self._new_tables(path, step) if swaps else None
        if swaps and new is None:
            self._core = None
        elif step.fresh:
            tables = new.tables if new and step.unsent else self._first_tables(header, path)
            self._core = None if tables is None else Core(tables, header.mode)
            self._jobs, self._state = {}, None
        if (header.run, step.n) != self._expected and step.n:
            loss = f"{path.name}: steps before {step.n} were rotated out or lost"
            if not step.fresh:
                self._core = None
                loss += ", so those up to the next fresh core are skipped"
            self.report.note(loss)
        self._expected = header.run, step.n + 1
        if self._core is None:
            self.report.skipped += 1
            return
        self.report.replayed += 1
        outputs = self._outputs(self._core, new or self._event(path, step))
        if found := list(_compare(step.outputs, outputs)):
            self.report.differing += 1
            state = self._state
            time, position = (state.time, state.position_m) if state else (None, None)
            for what in found[: DIFFERENCES_KEPT - len(self.report.differences)]:
                self.report.differences.append(
                    Difference(path.name, step.n, step.input[0], time, position, *what)
                )

    def _event(self, path: Path, step: LogStep) -> Event | None:
        """None for the outcome of a job that this core never asked for."""
        kind, fields = step.input
        try:
            if kind == "recomputed":
                job = self._jobs.pop(fields["number"], None)
                return job.run() if job else None
            nested = nested_events().get(kind)
            event: Event = nested.validate_python(fields) if nested else _INPUTS[kind](**fields)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{path}: step {step.n}: the input is no valid {kind!r}") from None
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


def _places(named: Path, log: Path) -> tuple[Path, ...]:
    return tuple(path for path in (named, log.parent / named.name) if path.is_file())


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
