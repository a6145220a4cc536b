"""What a cell says of time: a time of day, perhaps with a date and a zone, or a duration."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple
from zoneinfo import ZoneInfo

from railglide.formats.clock import DAY_S, parse_clock
from railglide.formats.schema import shown
from railglide.formats.sheets import units
from railglide.formats.sheets.cells import Exact, HoursMinutes
from railglide.formats.sheets.table import Table

_MOMENT = re.compile(
    r"(?:(.*?\d)(?:T|,? ))??(\d{1,3}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?)(½?) ?(.*)",
    re.IGNORECASE,
)
_SLASHED = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)\b")
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?):?(\d\d)?")
_NEXT_DAY = re.compile(r"\(?\+ ?(\d) ?(?:d|days?)?\)?")
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_NAMED_MONTHS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


class SheetTime(NamedTuple):
    """Seconds from a midnight, which is that of `date` if there is one."""

    clock: float
    date: dt.date | None
    offsets: tuple[float, ...]  # of its zone: none, one, or two in the hour that comes twice


def day_leads(cells: Iterable[str]) -> bool | None:
    """Whether dates such as 01/02/2026 begin with the day, if any date is unambiguous."""
    dates = [(int(m[1]), int(m[3])) for cell in cells if (m := _SLASHED.match(cell))]
    day, month = any(a > 12 for a, _ in dates), any(b > 12 for _, b in dates)
    return day if day != month else None


def parse_date(text: str, day_first: bool | None) -> dt.date:
    if match := re.fullmatch(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)(T00:00:00)?", text):
        return dt.date(int(match[1]), int(match[2]), int(match[3]))
    if match := _SLASHED.fullmatch(text):
        a, b, year = int(match[1]), int(match[3]), int(match[4])
        day_first = day_first if match[2] != "." and a != b else True
        if day_first is None:
            raise ValueError(f"{text} is ambiguous: write the date as year-month-day")
        return dt.date(year + 2000 * (year < 100), *((b, a) if day_first else (a, b)))
    for pattern in _NAMED_MONTHS:
        try:
            return dt.datetime.strptime(re.sub("[-,. ]+", " ", text), pattern).date()
        except ValueError:
            continue
    raise ValueError(f"expected a date such as 2026-03-28, not {shown(text)}")


def parse_moment(text: str, date: dt.date | None, zone: str, day_first: bool | None) -> SheetTime:
    """`date` and `zone` stand in for those that the cell leaves out."""
    match = _MOMENT.fullmatch(text)
    clock = match and parse_clock(re.sub(r"(?i)\.(?=m|$)", "", match[2]).replace(",", "."))
    if not match or clock is None:
        raise ValueError(f"expected a time of day such as 08:15:30, not {shown(text)}")
    clock += 30 * len(match[3])
    date = parse_date(match[1], day_first) if match[1] else date
    if not match[1] and (later := _NEXT_DAY.fullmatch(match[4])):
        clock += DAY_S * int(later[1])
    else:
        zone = match[4] or zone
    return SheetTime(clock, date, _offsets(zone.strip("()[] "), date, clock) if zone else ())


def _offsets(zone: str, date: dt.date | None, clock: float) -> tuple[float, ...]:
    if zone.lower() in _ZONE_HOURS:
        return (_ZONE_HOURS[zone.lower()] * 3600,)
    if match := _OFFSET.fullmatch(zone.lower().replace("−", "-")):
        return (int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60),)
    unknown = f"cannot tell the zone {shown(zone)}: write its offset, as in +01:00"
    if date is None or not re.fullmatch(r"[A-Za-z]+(/[A-Za-z_-]+)+", zone):
        raise ValueError(unknown)
    try:
        return offsets_in(ZoneInfo(zone), date, clock)
    except (KeyError, OSError):
        raise ValueError(unknown) from None


def offsets_in(zone: dt.tzinfo | None, date: dt.date, clock: float) -> tuple[float, ...]:
    """Seconds ahead of UTC, for the earlier moment first. None is this computer's zone."""
    try:
        wall = dt.datetime.combine(date, dt.time(), dt.UTC) + dt.timedelta(seconds=clock)
        first, second = (
            wall.timestamp() - wall.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1)
        )
    except (OverflowError, OSError):
        raise ValueError("the date is out of range") from None
    if first < second:
        raise ValueError("the clocks skip that time: write the offset, as in +01:00")
    return (first,) if first == second else (first, second)


def with_colons(cell: str, text: str, unit: str | None) -> str:
    """A time of day that is written 2358, 235830, 23.58 or 23h58. `text` is the `cell`, tidied."""
    if isinstance(cell, Exact) and re.fullmatch(r"\d\d?\.\d|\d{1,3}", text):
        # A spreadsheet has dropped zeros, or shows a share of a day.
        if unit != "h:mm":
            raise ValueError(
                f"{text} is ambiguous: write it with a colon, or add (hhmm) to the header"
            )
        text = text + "0" if "." in text else text.zfill(4)
    digits = (
        r"(\d\d?)([0-5]\d)()"
        if unit != "h:mm:ss" and len(text.rstrip("½")) < 5
        else r"(\d\d?)([0-5]\d)([0-5]\d)"
    )
    pointed = r"(\d\d?)[.h]([0-5]\d)(?:\.([0-5]\d))?"
    if match := re.fullmatch(f"{digits}(½?)", text) or re.fullmatch(f"{pointed}(½?)", text):
        return ":".join(filter(None, match.groups()[:3])) + match[4]
    return text


def parse_duration(table: Table, role: str, text: str) -> float:
    unit = table.columns[role].unit
    if isinstance(text, HoursMinutes) and unit in ("m:ss", "min", "s"):
        text = text.removesuffix(":00")  # the spreadsheet took 1:50 for ten to two
    elif (
        isinstance(text, HoursMinutes)
        and unit not in ("h:mm", "h", "h:mm:ss")
        and text[:2] not in ("00", "0:")
    ):
        raise ValueError(f"{text[:-3]} is ambiguous: add (mm:ss) or (h:mm) to the header")
    if match := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?", text):
        part = float("0" + (match[4] or "").replace(",", "."))
        if match[3] or unit in ("h:mm", "h"):
            return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0) + part
        if unit in ("m:ss", "min", "s"):
            return int(match[1]) * 60 + int(match[2]) + part
        raise ValueError(f"{text} is ambiguous: add (mm:ss) or (h:mm) to the header")
    worded = r"(?:(\d+) ?h ?)?(?:(\d+) ?(?:min|m|'|′) ?)?(?:(\d+) ?(?:sec|s|\"))?"
    if match := re.fullmatch(worded, text.lower()):
        return sum(int(n or 0) * s for n, s in zip(match.groups(), (3600, 60, 1), strict=True))
    number, given = table.number(role, text, units.TIME)
    return number * units.TIME[given]
