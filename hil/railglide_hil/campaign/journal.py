"""A campaign's journal: a line of JSON that names its inputs, and then one for each run."""

from __future__ import annotations

import fcntl
import hashlib
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from pydantic import BaseModel, TypeAdapter

from railglide.errors import InputError, InputWarning
from railglide.version import build_version
from railglide_hil.campaign.judge import Trial, Variant
from railglide_hil.vehicle.fmu import Fmu

VERSION = 1
MAX_LINE_BYTES = 2**26  # a run of some 50,000 stops
_MARK = "railglide_journal"
_TRIAL = TypeAdapter(Trial)


class Journal:
    """`trials` are the first runs of the campaign, as far as it had come."""

    def __init__(self, path: Path, file: BinaryIO, header: dict[str, object], seeds: range) -> None:
        self._path, self._file = path, file
        self.trials: list[Trial] = []
        first = file.readline(MAX_LINE_BYTES)
        if not first.endswith(b"\n") and _line(header).startswith(first):
            file.truncate(0)
            self._write(_line(header))
        else:
            self._check(first, header)
            self._read(seeds)

    def add(self, trial: Trial) -> None:
        self._write(_line(trial))

    def _write(self, line: bytes) -> None:
        with _errors_of(self._path):
            self._file.write(line)
            self._file.flush()

    def _check(self, line: bytes, header: dict[str, object]) -> None:
        try:
            found = json.loads(line)
        except (ValueError, RecursionError):
            found = None
        if not (isinstance(found, dict) and _MARK in found and line.endswith(b"\n")):
            raise InputError(f"{self._path}: is not a campaign's journal, and was left as it is")
        for key, cause in (
            (_MARK, f"is not of version {VERSION}, which this Railglide reads"),
            ("build", f"is of another build of Railglide than this one, {header['build']}"),
            ("first_run", "is of another --seed"),
            ("inputs", "is of another line, train, timetable, ranges, plant or options"),
        ):
            if found.get(key) != header[key]:
                raise InputError(f"{self._path}: {cause}. Name a new journal to begin again")

    def _read(self, seeds: range) -> None:
        for number, seed in enumerate(seeds, start=2):
            start, line = self._file.tell(), self._file.readline(MAX_LINE_BYTES)
            if not line:
                return
            if not line.endswith(b"\n") and len(line) < MAX_LINE_BYTES:
                message = f"{self._path}: line {number} was cut off: run {seed} is driven again"
                warnings.warn(message, InputWarning, stacklevel=2)
                self._file.truncate(start)
                return
            try:
                trial = _TRIAL.validate_python(json.loads(line))
            except (ValueError, RecursionError):
                trial = None
            if trial is None or trial.seed != seed:
                raise InputError(
                    f"{self._path}: line {number} is damaged: delete it and all after it to go on"
                )
            self.trials.append(trial)


@contextmanager
def open_journal(path: Path, seeds: range, family: str, variant: Variant) -> Iterator[Journal]:
    """The number of runs is not among the inputs, so a campaign can be made longer."""
    inputs = hashlib.sha256(_line([family, variant])).hexdigest()
    header = {_MARK: VERSION, "build": build_version(), "first_run": seeds.start, "inputs": inputs}
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: a journal must be an ordinary file")
    with _errors_of(path):
        file = path.open("a+b")
    try:
        with _errors_of(path):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            file.seek(0)
            journal = Journal(path, file, header, seeds)
        yield journal
    finally:
        with _errors_of(path):
            file.close()


@contextmanager
def _errors_of(path: Path) -> Iterator[None]:
    try:
        yield
    except BlockingIOError:
        raise InputError(f"{path}: another campaign is writing it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot keep a journal in it: {error.strerror}") from None


def _line(value: object) -> bytes:
    return json.dumps(value, default=_plain, separators=(",", ":")).encode() + b"\n"


def _plain(value: Any) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Fmu):
        return [hashlib.sha256(value.contents).hexdigest(), sorted(value.names.items())]
    if isinstance(value, BaseModel):
        return dict(value)
    return {field.name: getattr(value, field.name) for field in fields(value)}
