"""When a journey leaves, from its timetable and the options `--depart`, `--date` and `--zone`."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta, tzinfo

from railglide.errors import InputError
from railglide.formats.clock import DAY_S, parse_clock
from railglide.formats.zones import to_zone

_YEARS = range(1971, 3000)


def zone_named(name: str | None) -> tzinfo | None:
    """The time zone of this name or offset. None means the local zone, as in `datetime`."""
    if name is None:
        return None
    try:
        return to_zone(name)
    except ValueError as error:
        raise InputError(f"--zone {error}") from None


def departure_time(
    booked: float, *, depart: str | None, day: str | None, zone: tzinfo | None, now: float
) -> float:
    """The Unix time of the departure that the timetable has `booked` seconds after midnight."""
    if depart is None:
        return _on_day(booked, day, zone, now)
    if (clock := parse_clock(depart)) is not None:
        return _on_day(clock, day, zone, now)
    match = re.fullmatch(r"now|\+(\d{1,6}(?:\.\d+)?)", depart.strip().lower())
    if not match:
        raise InputError(f"--depart {depart!r}: give now, +SECONDS or a time such as 08:15:30")
    if day is not None:
        raise InputError(f"--depart {depart} counts from the present, so it takes no --date")
    return now + float(match[1] or 0)


def service_day(last_arrival: float, zone: tzinfo | None, now: float) -> date:
    """Today, or yesterday while its run of a timetable that goes past 24:00 has yet to end."""
    today = local_time(now, zone).date()
    yesterday = today - timedelta(days=1)
    ends = datetime.combine(yesterday, time(), zone) + timedelta(seconds=last_arrival)
    return yesterday if last_arrival < 2 * DAY_S and ends.timestamp() > now else today


def local_time(unix: float, zone: tzinfo | None) -> datetime:
    return datetime.fromtimestamp(round(unix), zone).astimezone(zone)


def _on_day(clock: float, day: str | None, zone: tzinfo | None, now: float) -> float:
    midnight = datetime.combine(_date(day) if day else local_time(now, zone).date(), time(), zone)
    wall = midnight + timedelta(seconds=clock)
    if wall.timestamp() != wall.replace(fold=1).timestamp():
        raise InputError(
            f"the clocks change at {wall:%Y-%m-%d %H:%M}, so that time comes twice or not at all: "
            "give --zone as an offset, such as +01:00"
        )
    return wall.timestamp()


def _date(text: str) -> date:
    wrong = InputError(f"--date {text!r}: give a day as YYYY-MM-DD")
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise wrong from None
    if day.year not in _YEARS:
        raise wrong
    return day
