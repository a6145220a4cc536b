"""Times of day, as seconds from the midnight before a run starts."""

from __future__ import annotations

import re

DAY_S = 86_400

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?([ap])m)?")


def parse_clock(text: str) -> float | None:
    """Read H:MM or H:MM:SS. Hours go on past 24, or stop at 12 before AM or PM."""
    match = _CLOCK.fullmatch(" ".join(text.lower().split()))
    if not match:
        return None
    hours, half = int(match[1]), match[4]
    if half:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if half == "p" else 0)
    return hours * 3600 + int(match[2]) * 60 + float(match[3] or 0)


def on_nearest_day(clock: float, near: float) -> float:
    """Add the whole days that bring a time of day closest to `near`.

    So 00:01 after 23:59 is two minutes later, while 08:00 after 08:05 stays earlier and can be
    refused. A time with an hour of 24 or more already includes its day.
    """
    if clock >= DAY_S:
        return clock
    return clock + DAY_S * max(round((near - clock) / DAY_S), 0)


def format_clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
