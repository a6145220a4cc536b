"""The line and train of a command, with its `--load` and `--reverse` applied."""

from __future__ import annotations

import warnings
from dataclasses import replace

from railglide.cli.common import NO_SUPPLY, tell
from railglide.errors import InputError, InputWarning
from railglide.formats import load, load_line, load_supply, load_timetable, load_train
from railglide.formats.contents import Contents, FormatError, Origin
from railglide.formats.loading import refuse_kind
from railglide.formats.plausibility import check_plausible
from railglide.model.line import Line
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.units import TONNE


def read_inputs(
    line_source: str,
    train_source: str,
    *,
    reverse: bool = False,
    load_t: float | None = None,
    series: str | None = None,
) -> tuple[Line, Train]:
    """A SFERA journey's train data override the train file, and `load_t` overrides both."""
    contents = load(line_source, series=series)
    line = contents.line or refuse_kind(line_source, contents, "line")
    train = load_train(train_source)
    if contents.needs_train_length:
        contents = load(line_source, series=series, train_length=train.length)
        line = contents.line or line
    if (said := contents.characteristics) is not None:
        from railglide.formats.sfera.train import with_characteristics

        try:
            train = with_characteristics(train, said)
        except FormatError as error:
            raise InputError(f"{line_source}: {error}") from None
        for note in contents.notes:
            tell(f"note: {line_source}: {note}")
        if said.given():
            tell(f"note: {line_source} gives the train's {said}; the rest is from {train_source}")
    return _reversed(line) if reverse else line, _loaded(train, load_t)


def read_line(source: str, *, reverse: bool = False) -> Line:
    line = load_line(source)
    return _reversed(line) if reverse else line


def read_timetable(
    source: str | None, trip: str | None, line_source: str, series: str | None
) -> Timetable | None:
    """From `--timetable` and `--trip`. A trip alone is looked for beside the line."""
    if source is None and trip is None:
        return None
    return load_timetable(line_source if source is None else source, series=series, trip=trip)


def read_supply(
    source: str | None, line_source: str, *, reverse: bool = False, series: str | None = None
) -> Supply | None:
    """From `--supply`, or else from beside the line. Its positions are those of the line's file."""
    if source == NO_SUPPLY:
        return None
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given with the line
        contents = load(line_source, series=series)
    line = contents.line or refuse_kind(line_source, contents, "line")
    supply = contents.supply if source is None else load_supply(source)
    return supply.mirrored(line.mirror(0.0)) if supply and reverse else supply


def _reversed(line: Line) -> Line:
    # Unnamed stops are named by their index. Renumber them, since a name wins over an index.
    if all(stop.name == str(index) for index, stop in enumerate(line.stops)):
        names = [stop.name for stop in line.stops[::-1]]
        stops = tuple(replace(s, name=name) for s, name in zip(line.stops, names, strict=True))
        line = replace(line, stops=stops)
    return line.reversed()


def _loaded(train: Train, load_t: float | None) -> Train:
    if load_t is None:
        return train
    train = replace(train, load=load_t * TONNE)
    try:
        check_plausible(Contents("", train=train, origins={"train.load": Origin("--load")}))
    except FormatError as error:
        raise InputError(str(error)) from None
    return train
