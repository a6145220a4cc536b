"""A timetable from a table with a row for each call, or for each run from stop to stop."""

from __future__ import annotations

import datetime as dt
import re

from railglide.formats.clock import DAY_S, on_nearest_day
from railglide.formats.contents import Calendar, Origin
from railglide.formats.schema import to_name
from railglide.formats.sheets import times, units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.numbers import is_number
from railglide.formats.sheets.table import DASHES, Table
from railglide.model.timetable import Call, Timetable

_NO_TIME = ("", *DASHES, "pass", "|", "..", "...")
_AGREEMENT_S = 1.0


class _Clock:
    """Reads a table's times in running order, on the clock of the first time."""

    def __init__(self, table: Table) -> None:
        self._table = table
        roles = [role for role in ("date", "arrival", "departure") if table.has(role)]
        cells = (table.text(row, role) for row in table.rows for role in roles)
        self._day_first = times.day_leads(cells)
        self._first: times.SheetTime | None = None
        self._date: dt.date | None = None
        self._zone = ""
        self.now = 0.0

    @property
    def calendar(self) -> Calendar:
        if self._first is None:
            return Calendar()
        _, day, offset = self._first
        return Calendar(day, None if offset is None else dt.timezone(dt.timedelta(seconds=offset)))

    def duration(self, row: Row | None, role: str | None) -> float | None:
        table = self._table
        if row is None or role is None or table.text(row, role).lower() in _NO_TIME:
            return None
        return table.read(row, role, lambda text: times.parse_duration(table, role, text))

    def time(self, row: Row, role: str, after: float | None) -> float | None:
        """The time in a cell, or `after` seconds from the previous time. The two must agree."""
        table = self._table
        if table.text(row, role).lower() not in _NO_TIME:
            time = table.read(row, role, lambda text: self._parse(row, role, text))
            if after is not None and abs(time - self.now - after) > _AGREEMENT_S:
                taken = f"it is {time - self.now:g} s after the time before"
                table.refuse(row, role, f"{taken}, but the running or dwell time is {after:g} s")
            self.now = time
        elif after is not None:
            self.now += after
        else:
            return None
        return self.now

    def _parse(self, row: Row, role: str, text: str) -> float:
        table, unit = self._table, self._table.columns[role].unit
        if ":" not in text and (unit in units.TIME or (text[-1] in "sn" and not is_number(text))):
            return times.parse_duration(table, role, text)
        if unit == "m:ss":
            return times.parse_duration(table, role, text)
        if unit == "h:mm:ss" and re.fullmatch(r"\d{6}", text):
            text = f"{text[:2]}:{text[2:4]}:{text[4:]}"
        day_first = self._day_first
        if table.text(row, "date"):
            self._date = table.read(row, "date", lambda day: times.parse_date(day, day_first))
        in_header = unit if unit and re.match(r"(?i)utc|gmt|ces?t|[a-z]+/[a-z]{3}", unit) else ""
        self._zone = table.text(row, "zone") or self._zone or in_header
        moment = times.parse_moment(text, self._date, self._zone, day_first)
        if abs(moment.offset or 0) >= DAY_S:
            raise ValueError("a zone's offset is less than 24 hours")
        if moment.date == dt.date.min:
            raise ValueError(f"{moment.date} stands for no date: give the real one, or none")
        first = self._first = self._first or moment
        own_date = times.parse_moment(text, None, "Z", day_first).date if " " in text else None
        own_date = own_date or (moment.date if "T" in text.upper()[:11] else None)
        if (moment.offset is None) != (first.offset is None) and (own_date or moment.offset):
            raise ValueError("some times have a zone and some have none: give it for all")
        time = moment.clock
        if moment.offset is not None and first.offset is not None:
            time -= moment.offset - first.offset
        if moment.date and first.date:
            time += DAY_S * (moment.date - first.date).days
        if moment is first or (own_date and first.date):
            return time
        # A date in a column of its own is often the day on which the run starts.
        return on_nearest_day(time, self.now)


def read_timetable(table: Table, name: str) -> tuple[Timetable, Calendar, dict[str, Origin]]:
    stop = table.has("stop", "name", "location")
    if stop is None and not (table.has("from") and table.has("to")):
        table.refuse(table.header, None, "no column names the stops: head one 'Stop'")
    clock = _Clock(table)
    calls, rows = _by_call(table, clock, stop) if stop else _by_run(table, clock)
    day, zone = clock.calendar
    epoch = dt.datetime.combine(day, dt.time(), zone).timestamp() if day and zone else None
    places = tuple(table.place(row) for row in rows)
    origin = Origin(table.place(table.header), None, places)
    return Timetable(name, tuple(calls), epoch=epoch), clock.calendar, {"timetable.calls": origin}


def _by_call(table: Table, clock: _Clock, stop: str) -> tuple[list[Call], list[Row]]:
    run = table.has("run time", "time to next")
    timed = ("arrival", "departure", "dwell", run)
    rows = []
    for row in table.rows:
        has_time = any(table.text(row, role).lower() not in _NO_TIME for role in timed)
        if has_time or table.text(row, stop):
            rows.append((row, has_time))
    # A stop with no time between the ends is run through.
    kept = [row for i, (row, has_time) in enumerate(rows) if has_time or i in (0, len(rows) - 1)]
    if not kept:
        table.refuse(table.header, None, "it has no calls")
    onward = run == "time to next" or bool(clock.duration(kept[0], run))
    if onward and clock.duration(kept[-1], run):
        cause = "both the first and the last stop have a running time: clear one"
        table.refuse(kept[0], run, cause)
    calls: list[Call] = []
    for before, row in zip([None, *kept], kept, strict=False):
        dwell = clock.duration(row, "dwell")
        running = clock.duration(before if onward else row, run) if calls else None
        arrival = clock.time(row, "arrival", running)
        departure = clock.time(row, "departure", None if arrival is None else dwell)
        if calls and arrival is None and departure is not None and dwell is not None:
            arrival = departure - dwell
        if not calls and departure is None:
            if arrival is None and any(":" in table.text(r, "arrival") for r in kept):
                table.refuse(row, None, "times of day need a departure to count from")
            departure = 0.0 if arrival is None else None
        calls.append(Call(table.read(row, stop, to_name), arrival, departure))
    return calls, kept


def _by_run(table: Table, clock: _Clock) -> tuple[list[Call], list[Row]]:
    """One row per run. The dwell is at the run's end, unless the last row shows otherwise."""
    run = table.has("run time", "time to next")
    calls: list[Call] = []
    first, last = table.rows[0], table.rows[-1]
    at_start = not clock.duration(first, "dwell") and clock.duration(last, "dwell")
    arrival, reached = None, None
    for before, row in zip([None, *table.rows], table.rows, strict=False):
        name = table.read(row, "from", to_name)
        if reached and name.casefold() != reached.casefold():
            table.refuse(row, "from", f"the run before ends at {reached!r}")
        dwell = clock.duration(row if before and at_start else before, "dwell")
        departure = clock.time(row, "departure", dwell)
        calls.append(Call(name, arrival, departure if before else departure or 0.0))
        arrival = clock.time(row, "arrival", clock.duration(row, run))
        reached = table.read(row, "to", to_name)
    return [*calls, Call(reached or "", arrival, None)], [*table.rows, last]
