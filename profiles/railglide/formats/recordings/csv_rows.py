"""A CSV recording: a time, a place, and perhaps a speed and readings."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import chain, islice

from railglide.formats import quantities as q
from railglide.formats.contents import FormatError
from railglide.formats.recordings import to_stop
from railglide.formats.recordings.placing import Route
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
_ALONG = ("position", "distance", to_stop.TO_STOP)  # the first that is there counts
_SPEED: q.Units = {**q.SPEED, "cm/s": 0.01}
_MOST_NAMED = 40  # unused columns: a message stays readable
_MOST_DAMAGED_SHARE = 0.05  # of the rows; with more, the file is not what it seems to be


def fixes_in_csv(
    source: Source,
    wanted: Collection[str] = (),
    route: Route | None = None,
    most: int | None = None,
) -> Iterator[Fix]:
    """Reading ends after `most` fixes."""
    delimiter = delimiter_of(source.text)
    rows = (row for row in csv_rows(source.text, delimiter, strict=True) if any(row.cells))
    table = _table(source, Sheet("", list(islice(rows, _HEAD_ROWS)), delimiter))
    times = TimeReader(source, (table.text(r, table.has("date", "time")) for r in table.rows))
    if _counts_days(table):
        source.warn("its times are a spreadsheet's day numbers, and are read as UTC")
        times.in_days = True
    readings = ReadingColumns(table, wanted)
    along = None if _is_by_map(table) else table.has(*_ALONG)
    by_stops = along == to_stop.TO_STOP
    if by_stops and route is None:
        table.refuse(table.header, along, "only review and calibrate take a distance to the stop")
    by_gradient = by_stops and to_stop.has_gradient(table)
    if unused := _unused(table, readings, by_gradient=by_gradient):
        source.warn(f"columns that are not used: {unused}")
    fixes, gradients = [], []
    for row, fix in islice(_read(source, table, rows, times, readings), most):
        fixes.append(fix)
        if by_gradient:
            gradients.append(to_stop.gradient_in(table, row))
    by_stops = by_stops or (along == "distance" and to_stop.is_countdown(fixes))
    if route and along and by_stops and len(fixes) != most:
        return to_stop.placed(fixes, gradients, table.columns[along].title, route, source.warn)
    return iter(fixes)


def _read(
    source: Source, table: Table, rows: Iterator[Row], times: TimeReader, readings: ReadingColumns
) -> Iterator[tuple[Row, Fix]]:
    count, damaged, first = 0, 0, ""
    for row in chain(table.rows, rows):
        if is_comment(row) or row.cells == table.header.cells:
            continue
        count += 1
        try:
            yield row, _fix(table, row, times)._replace(readings=readings.of(row))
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
        if not table.has("time"):
            continue
        to_stop.add_to_stop_column(table)
        if _is_by_map(table) or table.has(*_ALONG):
            add_reading_columns(table)
            table.take_units_row()
            return table
    seen = headers_seen(sheet.rows[0]) if sheet.rows else "It has no rows"
    raise FormatError(
        "not a recording: expected the columns 'Time', and 'Latitude' and 'Longitude' or "
        f"'Position (m)' or 'Distance to stop (m)'. {seen}"
    )


def _is_by_map(table: Table) -> bool:
    return "latitude" in table.columns and "longitude" in table.columns


def _unused(table: Table, readings: ReadingColumns, *, by_gradient: bool) -> str:
    """Their titles, with the reason where it is not simply that they say something else."""
    reasons = dict(readings.set_aside)
    if table.has("speed") and table.columns["speed"].unit is None:
        reasons[table.columns.pop("speed").at] = "it has no unit, and is ignored"
    by_map = _is_by_map(table)
    place = ("latitude", "longitude") if by_map else (table.has(*_ALONG),)
    roles = ("time", "date", "speed", *place, *(() if by_map else ("chains", "yards")))
    roles += ("gradient",) * by_gradient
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
    time, along = table.read(row, "time", time_in), table.has(*_ALONG)
    speed = abs(table.value(row, "speed", _SPEED)) if given(table.has("speed")) else None
    if _is_by_map(table):
        if not (given("latitude") and given("longitude")):
            return Fix(time)
        latitude = table.read(row, "latitude", lambda text: parse_degrees(text, "latitude"))
        longitude = table.read(row, "longitude", lambda text: parse_degrees(text, "longitude"))
        # Receivers without a fix write zeros.
        return Fix(time, (latitude, longitude), speed=speed) if latitude or longitude else Fix(time)
    if along is None or not given(along):
        return Fix(time)
    return Fix(time, position=track_cells.position(table, row, along), speed=speed)
