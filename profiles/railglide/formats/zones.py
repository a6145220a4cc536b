"""Time zones by name."""

from __future__ import annotations

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from railglide.formats.schema import closest, shown


def to_zone(value: object) -> tzinfo:
    """An IANA name in any case, or an offset from UTC."""
    name = value.strip() if isinstance(value, str) else ""
    if match := re.fullmatch(r"([+-])([01]\d):?([0-5]\d)", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3]))
        return timezone(offset if match[1] == "+" else -offset, f"{name[:3]}:{match[3]}")
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = {each.casefold(): each for each in available_timezones()}
    if not known:
        raise ValueError(
            f"{shown(value)} cannot be looked up, since this computer has no time zones: "
            "install tzdata, or give an offset such as +01:00"
        )
    typed = name.replace(" ", "_").casefold()
    if typed in known:
        return ZoneInfo(known[typed])
    like = closest(typed, known, cutoff=0.8)
    raise ValueError(
        f"{shown(value)} is not known: give a name such as "
        f"{known[like] if like else 'Europe/Zurich'} or UTC, or an offset such as +01:00"
    )
