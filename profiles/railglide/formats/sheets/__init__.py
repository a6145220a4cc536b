"""Lines, trains and timetables from CSV and xlsx."""

from __future__ import annotations

import re
from dataclasses import replace

from railglide.formats.contents import Contents, FormatError
from railglide.formats.sheets.cells import Sheet, split_csv
from railglide.formats.sheets.data_sheet import find_entries, notch_entries
from railglide.formats.sheets.forces import read_curves
from railglide.formats.sheets.headers import parse_header
from railglide.formats.sheets.line import read_line
from railglide.formats.sheets.numbers import is_number
from railglide.formats.sheets.table import (
    FORCES,
    PLACES,
    TIMES,
    WINDOWS,
    Table,
    find_tables,
    headers_seen,
)
from railglide.formats.sheets.timetable import read_timetable
from railglide.formats.sheets.track_columns import settle_columns
from railglide.formats.sheets.train import read_train
from railglide.formats.sheets.train_choice import keep_one_train, with_one_column_of_times
from railglide.formats.sheets.workbook import SAVE_AS, read_workbook
from railglide.formats.source import Source

_TREE = re.compile(r"""\A\s*\{|^[ "'{]*(railglide|schema\w*|metadata)["' ]*:""", re.I | re.M)
_NO_HEADER = (
    "no header row is recognised. A line needs columns such as 'Position (m)', 'Stop' and "
    "'Speed limit (km/h)'; a timetable 'Stop', 'Arrival' and 'Departure'; a train 'Field', "
    "'Value' and 'Unit'"
)


def read(source: Source) -> Contents | None:
    sheets = _sheets(source)
    if sheets is None:
        return None
    sheets = [with_one_column_of_times(source, sheet) for sheet in sheets]
    found = [(sheet, find_tables(sheet)) for sheet in sheets]
    entries = [entry for sheet, tables in found for entry in find_entries(sheet, tables)]
    tables = [table for _, tables in found for table in tables]
    if not tables and not entries:
        if source.is_text and not _is_tabular(sheets[0]):
            return None
        raise FormatError(_why_unread(sheets))
    for sheet, on_sheet in found:
        _refuse_unread(sheet, on_sheet)
    forces = [table for table in tables if _has_forces(table)]
    timed = [table for table in tables if _is_timetable(table)]
    for table in tables:
        if not _has_forces(table):
            keep_one_train(source, table)
            settle_columns(source, table, alone=len(tables) - len(forces) == 1)
    track = [t for t in tables if _is_track(t)]
    contents = Contents("CSV" if source.is_text else "xlsx workbook")
    if any(table.has("limit", "speed") for table in track) or (track and not timed and not entries):
        line, origins = read_line(source, track)
        contents = replace(contents, line=line, origins=origins)
    if entries:
        entries += [entry for sheet in sheets for entry in notch_entries(sheet)]
        train, origins = read_train(source, entries, read_curves(forces))
        contents = replace(contents, train=train, origins={**contents.origins, **origins})
    if len(timed) > 1:
        timed[1].refuse(timed[1].header, None, "a second timetable: keep one, or hide its sheet")
    if timed:
        timetable, calendar, origins = read_timetable(
            source, timed[0], [t for t in tables if t.has(*WINDOWS)]
        )
        origins = {**contents.origins, **origins}
        contents = replace(contents, timetable=timetable, calendar=calendar, origins=origins)
    if not (contents.line or contents.train or contents.timetable):
        if not forces:
            raise FormatError(f"{_NO_HEADER}. {headers_seen(tables[0].header)}")
        read_curves(forces)
        raise FormatError(
            "it holds force curves, but no data sheet with the train's mass and resistance. Add "
            "one, or name this file in a train's YAML, as in 'traction: {curve: FILE}'"
        )
    _warn_of_unknown(source, tables)
    return contents


def read_force_curve(source: Source, block: str) -> list[dict[str, float]]:
    """The points of `traction`, `regen_brake` or `friction_brake` in a table of forces."""
    tables = [t for sheet in _sheets(source) or [] for t in find_tables(sheet) if _has_forces(t)]
    curves = read_curves(tables)
    for role in (block, "force") if block == "traction" else (block, "brake", "force"):
        if role in curves:
            return curves[role].points
    raise FormatError(f"no table has the columns 'Speed (km/h)' and '{block} (kN)' or 'Force (kN)'")


def _sheets(source: Source) -> list[Sheet] | None:
    if source.data.startswith(b"PK\x03\x04"):
        return read_workbook(source.data)
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FormatError(f"it is an old .xls file, or has a password: {SAVE_AS}, without one")
    head = source.data[:4096]
    stray = list(re.finditer(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]", head))
    if not source.is_text and 0 < 20 * len(stray) < len(head) and head.count(b"\n") > 1:
        line = head.count(b"\n", 0, stray[0].start()) + 1
        raise FormatError(f"line {line} has a control character in it: remove it")
    if not source.is_text or _TREE.search(source.text):
        return None
    if re.match(r"\s*<(\?xml|html|table|!doctype)", source.text, re.IGNORECASE):
        raise FormatError(f"it is XML or HTML: if it is a spreadsheet, {SAVE_AS}")
    if source.text.lstrip().startswith(("[[", "[{")):
        return None
    return [split_csv(source.text)]


def _why_unread(sheets: list[Sheet]) -> str:
    rows = [row for each in sheets for row in each.rows[:20] if not any(map(is_number, row.cells))]
    widest = max(rows, key=lambda row: len(set(row.cells)), default=None)
    if widest and {"time", "latitude"} <= {parse_header(cell).role for cell in widest.cells}:
        return "it is a recording: railglide review and railglide gnss take it"
    return f"{_NO_HEADER}, with rows below" + (f". {headers_seen(widest)}" if widest else "")


def _is_tabular(sheet: Sheet) -> bool:
    rows = sheet.rows[:50]
    if any(re.match(r"- |[\[{\"]|[\w ]+:( |$)", row.at(0)) for row in rows):
        return False
    return 2 * sum(len(row.cells) > 1 for row in rows) > len(rows)


def _is_timetable(table: Table) -> bool:
    """A plain "Time" beside a line's columns may be anything."""
    return bool(
        table.has(*TIMES - {"time"}) or (table.has("time") and not table.has("limit", "speed"))
    )


def _has_forces(table: Table) -> bool:
    return bool(table.has(*FORCES) and table.has("speed", "limit") and not table.has(*PLACES))


def _is_track(table: Table) -> bool:
    """Whether a table describes track. In other tables, From, To and Location hold names."""
    if table.has(*TIMES) and table.has("from") and not table.has("stop", "name"):
        return False
    if table.has(*WINDOWS) and not table.has("limit", "speed"):
        return False
    place = table.has("from", "position", "distance", "length", "location")
    if table.has("limit", "gradient", "radius", "height"):
        return bool(place)
    cells = [table.text(row, place) for row in table.rows]
    return any(re.search(r"\d", cell) and not re.search(r"\d[-/:]\d", cell) for cell in cells)


def _refuse_unread(sheet: Sheet, tables: list[Table]) -> None:
    """Refuse a sheet that is named for a part of the line but could not be read as such."""
    role = parse_header(sheet.name).role
    if tables or role not in ("stop", "limit", "gradient", "height", "radius", "tunnel"):
        return
    if role == "stop" and len(sheet.rows) == 1:
        raise FormatError(f"{sheet.place(sheet.rows[0])}: no stops are listed below it")
    if any(is_number(cell) for row in sheet.rows for cell in row.cells):
        raise FormatError(
            f"{sheet.place(sheet.rows[0])}: no header is recognised: expected a position and a "
            f"{role}, each with its unit. Hide the sheet if it is not meant to be read"
        )


def _warn_of_unknown(source: Source, tables: list[Table]) -> None:
    for table in tables:
        if titles := [repr(column.title[:60]) for column in table.unknown]:
            source.warn(f"{table.place(table.header)}: columns ignored: {', '.join(titles[:10])}")
