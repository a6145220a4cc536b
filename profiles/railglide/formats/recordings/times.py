"""The times of a recording, as Unix seconds."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence

from railglide.formats.clock import DAY_S, on_nearest_day
from railglide.formats.sheets.times import day_leads, parse_date, parse_moment
from railglide.formats.source import Source

_LATEST_S = 1e11  # a greater number counts milliseconds, or microseconds
_EPOCH = dt.date(1970, 1, 1)
_EPOCH_DAY = 25_569  # its number in a spreadsheet
_QUICKEST_S = 0.005  # between fixes; receivers give at most 100 a second


class TimeReader:
    """`dates` are cells that may show whether the day or the month comes first."""

    def __init__(self, source: Source, dates: Iterable[str]) -> None:
        self._source, self._day_first = source, day_leads(dates)
        self._clock, self._warned = 0.0, False
        self.in_days = False

    def moment(self, text: str, date: str = "", *, zoned: bool = False) -> float:
        """A date and time, or a time of day that may pass midnight."""
        try:
            if date or len(text) < len("2026-01-01T00:00"):
                raise ValueError
            moment = dt.datetime.fromisoformat(text)  # quicker, and the usual spelling
            offset, time = moment.tzinfo, moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp()
            known = offset is not None
        except ValueError:
            day = parse_date(date, self._day_first) if date else None
            clock, day, offsets = parse_moment(text, day, "", self._day_first)
            ahead = offsets[0] if offsets else None
            if day is None:
                self._clock = clock = on_nearest_day(clock, self._clock)
            time = ((day or _EPOCH) - _EPOCH).days * DAY_S + clock - (ahead or 0.0)
            known = ahead is not None or day is None
        if not (known or zoned or self._warned):
            self._warned = True
            self._source.warn("its times have no zone, and are read as UTC")
        return _within_range(time)


def counted(seconds: float) -> float:
    """A time that is given as a number."""
    for _ in range(3):
        seconds /= 1000 if abs(seconds) > _LATEST_S else 1
    return _within_range(seconds)


def are_day_numbers(numbers: Sequence[float]) -> bool:
    """Days of our own era, in steps that would be too quick for any receiver as seconds."""
    if len(numbers) < 2 or not all(_EPOCH_DAY < number < 3 * _EPOCH_DAY for number in numbers):
        return False
    return 0 < (max(numbers) - min(numbers)) / (len(numbers) - 1) < _QUICKEST_S


def of_day_number(number: float) -> float:
    return _within_range(round((number - _EPOCH_DAY) * DAY_S, 3))


def _within_range(time: float) -> float:
    if not -1e9 < time < _LATEST_S / 2:
        raise ValueError("the time is out of range")
    return time
