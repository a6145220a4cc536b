"""NMEA 0183: a fix from each RMC sentence, or from GGA where the receiver sends no RMC."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

from railglide.extras import geo_extra
from railglide.formats.clock import DAY_S
from railglide.formats.source import Source
from railglide.model.geometry import UNMEASURED, Fix

with geo_extra():
    import pynmeagps

KNOT_MS = 1852 / 3600

_SENTENCE = re.compile(rb"\$[A-Z]{2}(?:RMC|GGA|ZDA),[ -#%-~]{0,200}")
_CHECKED = re.compile(rb".*\*[0-9A-Fa-f]{2}")
_RMC_EXPECTED_S = 5.0  # for this long after an RMC, a GGA only repeats it
# Estimated, typed in and simulated: GGA's quality, and RMC's mode.
_UNMEASURED_QUALITY, _UNMEASURED_MODE = (6, 7, 8), ("E", "M", "S")
_PARSE_ERRORS = (pynmeagps.NMEAParseError, pynmeagps.NMEAMessageError, pynmeagps.NMEATypeError)


class NmeaDecoder:
    """`now` is a Unix time near that of the first fix, for sentences that have no date.
    `tell` hears once of positions that are not measured."""

    def __init__(self, now: float, tell: Callable[[str], object] = lambda _: None) -> None:
        self._tell, self._has_told = tell, False
        self._unmeasured_at: float | None = None  # by the latest GGA: an RMC may have no mode
        self.damaged, self.is_dated = 0, False
        self._time, self._rmc_at = now, -math.inf
        self._held: Fix | None = None
        self._has_begun = False

    def fixes(self, data: bytes) -> Iterator[Fix]:
        """From whole lines. Sentences of other kinds, and damaged ones, are passed over."""
        for found in _SENTENCE.finditer(data):
            try:
                checked = _CHECKED.match(found[0])
                sentence = checked and pynmeagps.NMEAReader.parse(checked[0] + b"\r\n")
                if not sentence:
                    raise ValueError
                yield from self._take(sentence)
            except (*_PARSE_ERRORS, ValueError, TypeError, AttributeError, ArithmeticError):
                self.damaged += 1

    def _take(self, sentence: Any) -> Iterator[Fix]:
        if not isinstance(sentence.time, dt.time):  # the receiver has only just started
            return
        time = self._time = self._time_of(sentence)
        valid = sentence.msgID != "ZDA" and self._is_fix(sentence, time)
        if sentence.msgID == "RMC":
            speed = float(sentence.spd) * KNOT_MS if valid and sentence.spd != "" else None
            fix = Fix(time, _coordinates(sentence) if valid else None, speed=speed)
            self._rmc_at, self._held, self._has_begun = time, None, True
            yield fix
        elif sentence.msgID == "GGA" and not 0 <= time - self._rmc_at < _RMC_EXPECTED_S:
            fix = Fix(time, _coordinates(sentence) if valid else None)
            # The first GGA may yet be followed by an RMC, which has the date and the speed.
            if not self._has_begun and self._held is None:
                self._held = fix
                return
            if self._held and 0 < time - self._held.time < DAY_S / 2:
                yield self._held
            self._held, self._has_begun = None, True
            yield fix

    def _is_fix(self, sentence: Any, time: float) -> bool:
        mode = getattr(sentence, "posMode", "")
        if sentence.msgID == "GGA":
            self._unmeasured_at = time if sentence.quality in _UNMEASURED_QUALITY else None
            placed = sentence.quality not in ("", 0)
        else:
            placed = sentence.status == "A" and mode != "N"
        unmeasured = mode in _UNMEASURED_MODE
        if self._unmeasured_at is not None:  # that GGA may have come before the first date
            unmeasured |= abs(math.remainder(time - self._unmeasured_at, DAY_S)) < _RMC_EXPECTED_S
        if unmeasured and not self._has_told:
            self._has_told = True
            self._tell(UNMEASURED)
        return bool(placed and not unmeasured)

    def _time_of(self, sentence: Any) -> float:
        date = getattr(sentence, "date", None)
        if sentence.msgID == "ZDA":
            date = dt.date(sentence.year, sentence.month, sentence.day)
        dated = isinstance(date, dt.date)
        self.is_dated |= dated
        day = date if isinstance(date, dt.date) else dt.date(1970, 1, 1)
        time = dt.datetime.combine(day, sentence.time, dt.UTC).timestamp()
        return time if dated else time + DAY_S * round((self._time - time) / DAY_S)


def _coordinates(sentence: Any) -> tuple[float, float]:
    latitude, longitude = float(sentence.lat), float(sentence.lon)
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError
    return latitude, longitude


def fixes_in_nmea(source: Source) -> Iterator[Fix]:
    decoder = NmeaDecoder(DAY_S / 2, source.warn)
    # UTF-16 less its zero bytes is ASCII.
    yield from decoder.fixes(source.data.replace(b"\0", b""))
    if decoder.damaged:
        source.warn(f"sentences left out for a bad checksum or field: {decoder.damaged:,}")
    if not decoder.is_dated:
        source.warn("no sentence has a date, so times count from 1 January 1970")
