"""The times of a timetable's cells, read in running order onto one clock."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata

from railglide.formats.clock import DAY_S, on_nearest_day
from railglide.formats.contents import Calendar, LocalZone
from railglide.formats.sheets import times, units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.numbers import is_number
from railglide.formats.sheets.table import DASHES, Table
from railglide.formats.sheets.words import says

_AGREEMENT_S = 1.0


def has_time(text: str) -> bool:
    return text not in ("", *DASHES) and not says(text, "pass")


class SheetClock:
    """Reads a table's times in running order, on the clock of the first time.

    Dated times that have no zone are in the `local` one, if that is given. Of a first time that
    comes twice, `fold` 0 takes the earlier. Later ones follow from the order of the rows.
    """

    def __init__(self, table: Table, local: LocalZone | None, fold: int = 0) -> None:
        self._table, self._local, self._fold = table, local, fold
        self._offset: float | None = None
        self._is_local = self.starts_twice = False
        roles = [role for role in ("date", "arrival", "departure", "time") if table.has(role)]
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
        zone = None if self._offset is None else dt.timezone(dt.timedelta(seconds=self._offset))
        return Calendar(self._first.date, zone, self._is_local)

    def duration(self, row: Row | None, role: str | None) -> float | None:
        table = self._table
        if row is None or role is None or not has_time(table.text(row, role)):
            return None
        return table.read(row, role, lambda text: times.parse_duration(table, role, text))

    def time(self, row: Row, role: str, after: float | None) -> float | None:
        """The time in a cell, or `after` seconds from the previous time. The two must agree."""
        table = self._table
        if has_time(table.text(row, role)):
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
        text = unicodedata.normalize("NFKC", text).replace("1\u20442", "½")
        if ":" not in text and (unit in units.TIME or (text[-1] in "sn" and not is_number(text))):
            return times.parse_duration(table, role, text)
        if unit == "m:ss":
            return times.parse_duration(table, role, table.text(row, role))
        text = times.with_colons(table.text(row, role), text, unit)
        day_first = self._day_first
        if table.text(row, "date"):
            self._date = table.read(row, "date", lambda day: times.parse_date(day, day_first))
        in_header = unit if unit and re.match(r"(?i)utc|gmt|ces?t|[a-z]+/[a-z]{3}", unit) else ""
        self._zone = table.text(row, "zone") or self._zone or in_header
        moment = times.parse_moment(text, self._date, self._zone, day_first)
        if any(abs(offset) >= DAY_S for offset in moment.offsets):
            raise ValueError("a zone's offset is less than 24 hours")
        if moment.date == dt.date.min:
            raise ValueError(f"{moment.date} stands for no date: give the real one, or none")
        first = self._first = self._first or moment
        own_date = times.parse_moment(text, None, "Z", day_first).date if " " in text else None
        own_date = own_date or (moment.date if "T" in text.upper()[:11] else None)
        if bool(moment.offsets) != bool(first.offsets) and (own_date or any(moment.offsets)):
            raise ValueError("some times have a zone and some have none: give it for all")
        time = moment.clock
        if moment.date and first.date:
            time += DAY_S * (moment.date - first.date).days
        # A date in a column of its own is often the day on which the run starts.
        if moment is not first and not (own_date and first.date):
            ahead = moment.offsets[0] - (self._offset or 0.0) if moment.offsets else 0.0
            time = on_nearest_day(time - ahead, self.now) + ahead
        offsets = moment.offsets
        if self._local and first.date and not first.offsets:
            offsets, self._is_local = times.offsets_in(self._local.zone, first.date, time), True
        if not offsets:
            return time
        if self._offset is None:
            self._offset, self.starts_twice = offsets[-self._fold], len(offsets) > 1
            return time
        moments = [time - offset + self._offset for offset in offsets]
        return next((each for each in moments if each >= self.now), moments[-1])
