"""One train's timetable from a sheet that has several: below one another, or side by side."""

from __future__ import annotations

import re

from railglide.formats.sheets.cells import Row, Sheet
from railglide.formats.sheets.headers import parse_header
from railglide.formats.sheets.table import Table
from railglide.formats.source import Source

_EVENTS = {"a": "arrival", "d": "departure"}
_TIME = re.compile(r"\d\d?[:.\uff1a]?\d\d")


def keep_one_train(source: Source, table: Table) -> None:
    """Of a table with a column that names the train."""
    rows: dict[str, list[Row]] = {}
    name = ""
    for row in table.rows if table.has("train") else ():
        rows.setdefault(name := table.text(row, "train") or name, []).append(row)
    if len(rows) > 1:
        table.rows = rows[source.choose("train", [*rows], table.place(table.header, "train"))]


def with_one_column_of_times(source: Source, sheet: Sheet) -> Sheet:
    """A printed timetable has a column for each train, and perhaps one that says arr or dep. It
    becomes a table of stop, arrival and departure. Any other sheet is returned as it is."""
    for index, header in enumerate(sheet.rows[:20]):
        roles = [parse_header(cell).role for cell in header.cells]
        if "stop" not in roles or {"arrival", "departure", "time", "limit", "speed"} & set(roles):
            continue
        rows, stop = sheet.rows[index + 1 :], roles.index("stop")
        trains = {
            title: at
            for at, title in enumerate(header.cells)
            if title and not roles[at] and sum(bool(_TIME.match(row.at(at))) for row in rows) > 1
        }
        marks = next(
            (at for at in range(len(roles)) if at != stop and _marks_events(rows, at)), None
        )
        if trains and (marks is not None or all(":" in rows[0].at(at) for at in trains.values())):
            at = trains[source.choose("train", [*trains], sheet.place(header))]
            return Sheet(sheet.name, _calls(header, rows, (stop, marks, at)), sheet.delimiter)
    return sheet


def _event(text: str) -> str:
    return _EVENTS.get(text.lower().rstrip(".")) or parse_header(text).role


def _marks_events(rows: list[Row], at: int) -> bool:
    events = {_event(row.at(at)) for row in rows if row.at(at)}
    return bool(events) and events <= set(_EVENTS.values())


def _calls(header: Row, rows: list[Row], columns: tuple[int, int | None, int]) -> list[Row]:
    stop, marks, at = columns
    calls = [Row(header.number, ("Stop", "Arrival", "Departure"))]
    for row in rows:
        name, arrives = (
            row.at(stop) or calls[-1].at(0),
            marks is not None and _event(row.at(marks)) == "arrival",
        )
        if not arrives and name == calls[-1].at(0) and not calls[-1].at(2):
            calls[-1] = Row(calls[-1].number, (name, calls[-1].at(1), row.at(at)))
        else:
            calls.append(
                Row(row.number, (name, row.at(at), "") if arrives else (name, "", row.at(at)))
            )
    # A train that starts or ends on the way has no times before or after.
    timed = [k for k, call in enumerate(calls) if k and any(map(_TIME.match, call.cells[1:]))]
    return [calls[0], *calls[timed[0] : timed[-1] + 1]]
