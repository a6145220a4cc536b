"""A timetable from a table with a row for each call, or for each run from stop to stop."""

from __future__ import annotations

import datetime as dt
import math

from railglide.formats.clock import on_nearest_day
from railglide.formats.contents import Calendar, Origin
from railglide.formats.schema import to_name
from railglide.formats.sheets import times, track_cells, units
from railglide.formats.sheets.cells import Row
from railglide.formats.sheets.sheet_clock import SheetClock, has_time
from railglide.formats.sheets.table import WINDOWS, Table
from railglide.formats.sheets.words import says
from railglide.formats.source import Source
from railglide.model.timetable import Call, Timetable, Window

ASSUMED_DWELL_S = 30.0  # where only departures are given


def read_timetable(
    source: Source, table: Table, windows: list[Table]
) -> tuple[Timetable, Calendar, dict[str, Origin]]:
    stop = table.has("stop", "name", "location")
    if stop is None and not (table.has("from") and table.has("to")):
        table.refuse(table.header, None, "no column names the stops: head one 'Stop'")
    if table.has("time") and not table.has("arrival", "departure", "run time", "time to next"):
        table.columns["departure"] = table.columns.pop("time")
    clock, calls, rows = _read_calls(source, table, stop)
    calls = _with_arrivals(source, table, calls)
    day, zone, _ = clock.calendar
    epoch = dt.datetime.combine(day, dt.time(), zone).timestamp() if day and zone else None
    passes = [(each, row) for each in windows for row in each.rows if _is_window(each, row)]
    origins = {
        "timetable.calls": Origin(table.place(table.header), None, tuple(map(table.place, rows))),
        "timetable.passes": Origin("passes", None, tuple(each.place(row) for each, row in passes)),
    }
    start, end = calls[0].departure or 0.0, clock.now
    found = tuple(_window(each, row, start, end) for each, row in passes)
    return Timetable(source.stem, tuple(calls), found, epoch), clock.calendar, origins


def _read_calls(
    source: Source, table: Table, stop: str | None
) -> tuple[SheetClock, list[Call], list[Row]]:
    def read(fold: int) -> tuple[SheetClock, list[Call], list[Row]]:
        clock = SheetClock(table, source.local_zone, fold)
        return clock, *(_by_call(table, clock, stop) if stop else _by_run(table, clock))

    earlier = read(0)
    if not earlier[0].starts_twice:
        return earlier
    later = read(1)
    events = [t for call in later[1] for t in (call.arrival, call.departure) if t is not None]
    if events != sorted(events):
        return earlier
    if later[0].now == earlier[0].now:
        cause = "the clocks go back, so these times come twice: write the offset, as in +01:00"
        table.refuse(earlier[2][0], None, cause)
    return later


def _with_arrivals(source: Source, table: Table, calls: list[Call]) -> list[Call]:
    """Public timetables give only the departure from a stop on the way, and one time at the end."""
    *calls, last = calls
    if calls and last.arrival is None:
        last = Call(last.stop, last.departure, None)
    missing = [k for k, call in enumerate(calls) if k and call.arrival is None]
    for k in missing:
        if (leaves := calls[k].departure) is not None:
            calls[k] = Call(calls[k].stop, leaves - ASSUMED_DWELL_S, leaves)
    if missing:
        source.warn(
            f"{table.place(table.header)}: calls with no arrival ({len(missing)}) are taken to "
            f"last {ASSUMED_DWELL_S:g} s: add a column 'Dwell (s)' to say otherwise"
        )
    return [*calls, last]


def _is_window(table: Table, row: Row) -> bool:
    return any(has_time(table.text(row, role)) for role in WINDOWS)


def _window(table: Table, row: Row, start: float, end: float) -> Window:
    """Its times are times of day, or durations from the first departure."""

    def time(role: str, otherwise: float) -> float:
        def parse(text: str) -> float:
            unit = table.columns[role].unit
            if unit in units.TIME or unit == "m:ss":
                return start + times.parse_duration(table, role, text)
            clock = times.parse_moment(times.with_colons(text, text, unit), None, "", None).clock
            return on_nearest_day(clock, (start + end) / 2)

        return table.read(row, role, parse) if has_time(table.text(row, role)) else otherwise

    place = table.has("position", "distance")
    if place is None:
        table.refuse(table.header, None, "a passing window needs a column 'Position (m)'")
    position = track_cells.position(table, row, place)
    return Window(position, time("earliest", -math.inf), time("latest", math.inf))


def _by_call(table: Table, clock: SheetClock, stop: str) -> tuple[list[Call], list[Row]]:
    run = table.has("run time", "time to next")
    timed = ("arrival", "departure", "dwell", run)
    rows = []
    for row in table.rows:
        passes = any(says(table.text(row, role), "pass") for role in timed)
        passes |= any(row.at(c.at).isalpha() and says(row.at(c.at), "pass") for c in table.unknown)
        is_timed = any(has_time(table.text(row, role)) for role in timed) and not (
            passes and not run
        )
        if is_timed or table.text(row, stop):
            rows.append((row, is_timed))
    # A stop with no time between the ends is run through, and so is one marked "pass".
    kept = [row for i, (row, is_timed) in enumerate(rows) if is_timed or i in (0, len(rows) - 1)]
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
        if (
            calls
            and arrival is None
            and departure is not None
            and dwell is not None
            and row is not kept[-1]
        ):
            arrival = departure - dwell
        if not calls and departure is None:
            if arrival is None and any(":" in table.text(r, "arrival") for r in kept):
                table.refuse(row, None, "times of day need a departure to count from")
            departure = 0.0 if arrival is None else None
        calls.append(Call(table.read(row, stop, to_name), arrival, departure))
    return calls, kept


def _by_run(table: Table, clock: SheetClock) -> tuple[list[Call], list[Row]]:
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
