"""Loading any file: read, recognise by content, validate, build the model, check it."""

from __future__ import annotations

import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from railglide.errors import InputError, InputWarning
from railglide.formats.characteristics import Series
from railglide.formats.contents import Contents, FormatError, LocalZone
from railglide.formats.plausibility import check_plausible, doubts_about
from railglide.formats.source import Source, read_source
from railglide.formats.trips import some_of, with_trip
from railglide.model.line import Line
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import Train

# Reader modules of this package, imported and tried in turn. Each has `read(source: Source) ->
# Contents | None`, which returns None for a file of another format. Readers of other text formats
# must come before those that parse JSON or YAML.
_READERS = (
    "tables_file",
    "sfera",
    "foreign",
    "sheets",
    "railjson",
    "native_file",
    "railtoolkit",
    "ttobench",
)


def load(
    source: str | Path,
    *,
    series: str | None = None,
    train_length: float | None = None,
    local_zone: LocalZone | None = None,
    trip: str | None = None,
) -> Contents:
    """Everything that a file holds. A SFERA journey may give its limits by the train's `series`,
    such as R150, and place its stops by `train_length`, if it states none itself. The
    `trip` of this name becomes the timetable."""
    named = None if series is None else Series.parse(series)
    try:
        contents = _read(
            replace(
                read_source(source), series=named, train_length=train_length, local_zone=local_zone
            )
        )
        check_plausible(contents)
        for doubt in doubts_about(contents.train) if contents.train else ():
            warnings.warn(f"{source}: {doubt}", InputWarning, stacklevel=2)
        return contents if trip is None else with_trip(contents, trip)
    except FormatError as error:
        raise InputError(f"{source}: {error}") from None


def load_line(source: str | Path, *, series: str | None = None) -> Line:
    """The line in a file of any supported format, or in `example:NAME`."""
    contents = load(source, series=series)
    return contents.line or refuse_kind(source, contents, "line")


def load_train(source: str | Path) -> Train:
    """The train in a file of any supported format, or in `example:NAME`."""
    contents = load(source)
    return contents.train or refuse_kind(source, contents, "train")


def load_timetable(
    source: str | Path, *, series: str | None = None, trip: str | None = None
) -> Timetable:
    """The timetable in a file of any supported format, or in `example:NAME`. Of a file's several
    trips, `trip` names one."""
    contents = load(source, series=series, trip=trip)
    return contents.timetable or refuse_kind(source, contents, "timetable")


def load_supply(source: str | Path) -> Supply:
    """The supply in a native file, or in `example:NAME`."""
    contents = load(source)
    return contents.supply or refuse_kind(source, contents, "supply")


def _read(source: Source) -> Contents:
    for name in _READERS:
        contents: Contents | None = import_module(f"{__package__}.{name}").read(source)
        if contents is not None:
            return contents
    raise FormatError(
        "not a file that Railglide reads: expected its own YAML or JSON, which begins with "
        "'railglide: 1', a CSV or xlsx table, "
        "a TTOBench track or train, a railtoolkit file, RailJSON rolling stock, a SFERA journey, "
        "or tables from railglide precompute"
    )


def refuse_kind(source: str | Path, contents: Contents, wanted: str) -> NoReturn:
    if wanted == "timetable" and (trips := contents.trips):
        raise InputError(
            f"{source}: it holds {len(trips):,} trips: choose one with --trip NAME. "
            f"They are {some_of(trips)}"
        )
    held = [kind for kind in ("line", "train", "timetable", "supply") if getattr(contents, kind)]
    held += ["list of trips"] if contents.trips and not contents.timetable else []
    message = f"{source}: it holds a {' and a '.join(held)}, not a {wanted}"
    if {"line": "train", "train": "line"}.get(wanted) in held:
        message += ". Are line and train swapped? The line comes first"
    raise InputError(message)
