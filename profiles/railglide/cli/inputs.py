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
from railglide.model.schedule import one_way_runs
from railglide.model.supply import Supply
from railglide.model.timetable import Timetable
from railglide.model.train import Train
from railglide.units import TONNE

_LEAST_SPREAD = 0.01  # of a line's length: substations within less are likely given in km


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
    return _reversed(line) if reverse else line, loaded(train, load_t)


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
    if supply:
        _warn_if_misplaced(source or line_source, supply, line)
    return supply.mirrored(line.mirror(0.0)) if supply and reverse else supply


def _warn_if_misplaced(source: str, supply: Supply, line: Line) -> None:
    first, last = supply.substations[0].position, supply.substations[-1].position
    start, end = line.stops[0].position, line.stops[-1].position
    if (
        0 < last - first < _LEAST_SPREAD * line.length
        or max(first - end, start - last) > line.length
    ):
        message = (
            f"{source}: supply.substations: they lie from {first:g} to {last:g} m, and the line "
            f"from {start:g} to {end:g} m. Are they in the line's metres?"
        )
        warnings.warn(message, InputWarning, stacklevel=3)


def read_round_trip(
    source: str,
    trip: str | None,
    line: Line,
    train: Train,
    series: str | None,
    *,
    in_part: bool = False,
) -> Timetable:
    """For a headway. A file's only trip wins over its timetable if it alone turns back, unless
    the timetable is to be run only `in_part`."""
    contents = load(source, series=series, train_length=train.length, trip=trip)
    timetable = contents.timetable or refuse_kind(source, contents, "timetable")
    if in_part or len(one_way_runs(line, timetable)) > 1:
        return timetable
    others = () if contents.has_chosen_trip else contents.trips
    if len(others) == 1 and len(one_way_runs(line, others[0])) > 1:
        tell(f"note: {source}: the trip {others[0].name} is taken, since it runs both ways")
        return others[0]
    tell(f"note: {timetable.name} runs one way, so the other track has no trains")
    return timetable


def _reversed(line: Line) -> Line:
    # Unnamed stops are named by their index. Renumber them, since a name wins over an index.
    if all(stop.name == str(index) for index, stop in enumerate(line.stops)):
        names = [stop.name for stop in line.stops[::-1]]
        stops = tuple(replace(s, name=name) for s, name in zip(line.stops, names, strict=True))
        line = replace(line, stops=stops)
    return line.reversed()


def loaded(train: Train, load_t: float | None, option: str = "--load") -> Train:
    if load_t is None:
        return train
    train = replace(train, load=load_t * TONNE)
    try:
        check_plausible(Contents("", train=train, origins={"train.load": Origin(option)}))
    except FormatError as error:
        raise InputError(str(error)) from None
    return train
