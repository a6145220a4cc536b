"""The file that lists a train's journeys, which another program may change at any time."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from railglide.errors import InputError
from railglide.formats.contents import FormatError
from railglide.formats.source import read_source
from railglide_service.sfera.identity import TrainRun


def read_duty(path: Path) -> tuple[TrainRun, ...]:
    """One journey to a line, with comments after #. Raises `InputError`."""
    try:
        if path.exists() and not path.is_file():
            raise FormatError("it is read again and again, so it must be a plain file")
        lines = read_source(path).text.split("\n")
    except FormatError as error:
        raise InputError(f"{path}: {error}") from None
    named = ((n, line.partition("#")[0].strip()) for n, line in enumerate(lines, 1))
    if runs := runs_of((f"{path}: line {n}", name) for n, name in named if name):
        return runs
    raise InputError(f"{path}: it lists no journey")


def runs_of(named: Iterable[tuple[str, str]]) -> tuple[TrainRun, ...]:
    """From each journey's name, after the place that an error is to give for it."""
    runs: dict[TrainRun, None] = {}
    for place, name in named:
        try:
            run = TrainRun.parse(name)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if run in runs:
            raise InputError(f"{place}: {run} is listed twice")
        runs[run] = None
    return tuple(runs)
