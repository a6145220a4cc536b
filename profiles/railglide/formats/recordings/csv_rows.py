"""A CSV recording: a time, coordinates or a position, and perhaps a speed and readings."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import chain, islice

from railglide.formats import quantities as q
from railglide.formats.contents import FormatError
from railglide.formats.recordings.readings import BLANK, ReadingColumns, add_reading_columns
from railglide.formats.recordings.times import TimeReader, are_day_numbers, counted, of_day_number
from railglide.formats.sheets import track_cells, units
from railglide.formats.sheets.cells import Row, Sheet, csv_rows, delimiter_of
from railglide.formats.sheets.degrees import parse_degrees
from railglide.formats.sheets.numbers import is_number
from railglide.formats.sheets.table import (
    Table,
    headers_seen,
    is_comment,
    table_under,
)
from railglide.formats.source import Source
from railglide.model.geometry import Fix

_HEAD_ROWS = 2000  # searched for the header, and for how decimals and dates are written
_READ = ("time", "latitude", "longitude", "position")
_MOST_NAMED = 40  # unused columns: a message stays readable
_MOST_DAMAGED_SHARE = 0.05  # of the rows; with more, the file is not what it seems to be


def fixes_in_csv(source: Source, wanted: Collection[str]) -> Iterator[Fix]:
    delimiter = delimiter_of(source.text)
    rows = (row for row in csv_rows(source.text, delimiter, strict=True) if any(row.cells))
    table = _table(source, Sheet("", list(islice(rows, _HEAD_ROWS)), delimiter))
    times = TimeReader(source, (table.text(r, table.has("date", "time")) for r in table.rows))
    if _counts_days(table):
        source.warn("its times are a spreadsheet's day numbers, and are read as UTC")
        times.in_days = True
    readings = ReadingColumns(table, wanted)
    if unused := _unused(table, readings):
        source.warn(f"columns that are not used: {unused}")
    count, damaged, first = 0, 0, ""
    for row in chain(table.rows, rows):
        if is_comment(row) or row.cells == table.header.cells:
            continue
        count += 1
        try:
            yield _fix(table, row, times)._replace(readings=readings.of(row))
        except FormatError as error:  # a logger that loses power leaves half a row
            damaged, first = damaged + 1, first or str(error)
            if damaged > 1 + _MOST_DAMAGED_SHARE * max(count, len(table.rows)):
                raise FormatError(first) from None
    if damaged:
        source.warn(f"rows left out: {damaged:,}. The first is {first}")
    for fault in readings.faults():
        source.warn(fault)


def _table(source: Source, sheet: Sheet) -> Table:
    for index in range(len(sheet.rows)):
        table = table_under(sheet, index)
        if "time" not in table.columns and "date" in table.columns:
            table.columns["time"] = table.columns.pop("date")
        placed = {"latitude", "longitude"} <= table.columns.keys()
        if table.has("time") and (placed or table.has("position", "distance")):
            add_reading_columns(table)
            table.take_units_row()
            return table
    seen = headers_seen(sheet.rows[0]) if sheet.rows else "It has no rows"
    raise FormatError(
        "not a recording: expected the columns 'Time', and 'Latitude' and 'Longitude' or "
        f"'Position (m)'. {seen}"
    )


def _unused(table: Table, readings: ReadingColumns) -> str:
    """Their titles, with the reason where it is not simply that they say something else."""
    reasons = dict(readings.set_aside)
    if table.has("speed") and table.columns["speed"].unit is None:
        reasons[table.columns.pop("speed").at] = "it has no unit, and is ignored"
    by_map = table.has("latitude") and table.has("longitude")
    place = ("latitude", "longitude") if by_map else (table.has("position", "distance"),)
    roles = ("time", "date", "speed", *place, *(() if by_map else ("chains", "yards")))
    used = {column.at for role, column in table.columns.items() if role in roles} | readings.used
    titles = [
        repr(title[:60]) + (f" ({reasons[at]})" if at in reasons else "")
        for at, title in enumerate(table.header.cells)
        if title and at not in used
    ]
    return ", ".join(titles[:_MOST_NAMED]) + " and more" * (len(titles) > _MOST_NAMED)


def _counts_days(table: Table) -> bool:
    """As when a spreadsheet saves dates without their format."""
    texts = [table.text(row, "time") for row in table.rows]
    if table.columns["time"].unit is not None or not all(map(is_number, texts)):
        return False
    try:
        return are_day_numbers([table.number("time", text, units.COUNT)[0] for text in texts])
    except ValueError:
        return False


def _fix(table: Table, row: Row, times: TimeReader) -> Fix:
    def given(role: str | None) -> bool:
        return table.text(row, role).lower() not in BLANK

    def time_in(text: str) -> float:
        if not is_number(text):
            return times.moment(text, table.text(row, table.has("date")))
        if table.columns["time"].unit is None:
            number = table.number("time", text, units.COUNT)[0]
            return of_day_number(number) if times.in_days else counted(number)
        return counted(table.value(row, "time", units.TIME))

    if len(row.cells) <= max(column.at for role, column in table.columns.items() if role in _READ):
        table.refuse(row, None, "it is cut off")
    time, along = table.read(row, "time", time_in), table.has("position", "distance")
    speed = abs(table.value(row, "speed", q.SPEED)) if given(table.has("speed")) else None
    if table.has("latitude") and table.has("longitude"):
        if not (given("latitude") and given("longitude")):
            return Fix(time)
        latitude = table.read(row, "latitude", lambda text: parse_degrees(text, "latitude"))
        longitude = table.read(row, "longitude", lambda text: parse_degrees(text, "longitude"))
        # Receivers without a fix write zeros.
        return Fix(time, (latitude, longitude), speed=speed) if latitude or longitude else Fix(time)
    if along is None or not given(along):
        return Fix(time)
    return Fix(time, position=track_cells.position(table, row, along), speed=speed)
