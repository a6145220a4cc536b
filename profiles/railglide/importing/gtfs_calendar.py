"""When a feed's trips run: on which days, and at which intervals."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date

from railglide.formats.clock import parse_clock
from railglide.formats.contents import FormatError
from railglide.formats.schema import shown, to_number
from railglide.importing.gtfs_files import Feed
from railglide.importing.gtfs_rows import Row, grouped

MAX_RUNS = 100_000  # of all trips that run at intervals

_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_ADDED, _REMOVED = "1", "2"


def services_on(feed: Feed, services: Collection[str], day: date, assumed: list[str]) -> set[str]:
    """Those of the `services` that run on the day. There is at least one."""
    if not (feed.has("calendar") or feed.has("calendar_dates")):
        assumed.append("The feed has no calendar, so every trip is taken to run on the day.")
        return set(services)
    running, known = set[str](), list[date]()
    weekday = _WEEKDAYS[day.weekday()]
    for row in feed.rows("calendar", ("service_id", weekday, "start_date", "end_date"), "", False):
        if row["service_id"] in services:
            first, last = _date(row, "calendar", "start_date"), _date(row, "calendar", "end_date")
            known += first, last
            if row[weekday] == "1" and first <= day <= last:
                running.add(row["service_id"])
    for row in feed.rows("calendar_dates", ("service_id", "date", "exception_type"), "", False):
        if row["service_id"] not in services:
            continue
        when, change = _date(row, "calendar_dates", "date"), row["exception_type"]
        if change not in (_ADDED, _REMOVED):
            raise FormatError(
                f"calendar_dates.txt, exception_type: expected 1 or 2, not {shown(change)}"
            )
        if change == _ADDED:
            known.append(when)
        if when == day:
            (running.add if change == _ADDED else running.discard)(row["service_id"])
    if not running:
        span = f"runs from {min(known)} to {max(known)}" if known else "has none of its services"
        raise FormatError(f"the route has no trip on {day:%A}, {day}. The calendar {span}")
    return running


def interval_starts(feed: Feed, trips: Collection[str]) -> dict[str, list[float]]:
    """The departures, in order, of those of the trips that run at intervals."""
    found = grouped(
        feed,
        "frequencies",
        "trip_id",
        trips,
        ("start_time",),
        also=("end_time", "headway_secs"),
        needed=False,
    )
    starts, count = {}, 0
    for trip, rows in found.items():
        times = set[float]()
        for row in rows:
            first, end = _clock(row, "start_time"), _clock(row, "end_time")
            # No run starts at the end of a period, since the next period does.
            runs = range(first, max(end, first + 1), _headway(row))
            if (count := count + len(runs)) > MAX_RUNS:
                raise FormatError(f"frequencies.txt: more than the limit of {MAX_RUNS:,} runs")
            times.update(runs)
        starts[trip] = sorted(times)
    return starts


def _date(row: Row, table: str, column: str) -> date:
    try:
        return date.fromisoformat(row[column])
    except ValueError:
        cause = f"expected YYYYMMDD, not {shown(row[column])}"
        raise FormatError(f"{table}.txt, {column}: {cause}") from None


def _clock(row: Row, column: str) -> int:
    if (seconds := parse_clock(row[column])) is None:
        raise FormatError(f"frequencies.txt, {column}: expected HH:MM:SS, not {shown(row[column])}")
    return round(seconds)


def _headway(row: Row) -> int:
    try:
        seconds = round(to_number(row["headway_secs"]))
    except ValueError as error:
        raise FormatError(f"frequencies.txt, headway_secs: {error}") from None
    if seconds < 1:
        raise FormatError(f"frequencies.txt, headway_secs: expected 1 or more, not {seconds}")
    return seconds
