"""Recordings of a run, recognised by content: NMEA, gpsd's reports, GPX, or CSV."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from railglide.errors import InputError
from railglide.formats import foreign
from railglide.formats.contents import FormatError
from railglide.formats.source import Source, read_source
from railglide.model.geometry import Fix

if TYPE_CHECKING:
    from railglide.formats.recordings.placing import Route

MAX_RECORDING_BYTES = 128 * 2**20
MAX_FIXES = 1_000_000

OF_THE_TRAIN = ("notch", "effort", "load", "mass", "energy", "power")

_SENTENCE = re.compile(rb"\$(G[A-Z]{4}|[A-Z]{2}(RMC|GGA)),")
_REPORT = re.compile(r'"class"\s*:\s*"TPV"')
_HEAD_BYTES = 65_536


def load_recording(
    name: str | Path, readings: Collection[str] = OF_THE_TRAIN, route: Route | None = None
) -> list[Fix]:
    """In the order of the file. `readings` are the fields of `Readings` that the caller uses.
    Other columns are named in a warning. With a `route`, a distance to the stop gives positions."""
    try:
        source = read_source(name, MAX_RECORDING_BYTES)
        fixes = list(islice(_fixes(source, readings, route), MAX_FIXES + 1))
        if len(fixes) > MAX_FIXES:
            raise FormatError(f"it holds more than the limit of {MAX_FIXES:,} fixes")
        if all(fix.is_void for fix in fixes):
            raise FormatError("it holds no fix with a time and a place")
    except FormatError as error:
        raise InputError(f"{name}: {error}") from None
    return fixes


def is_nmea(source: Source) -> bool:
    """A receiver's own binary messages may stand between the sentences."""
    return bool(_SENTENCE.search(source.data[:_HEAD_BYTES].replace(b"\0", b"")))


def _fixes(source: Source, readings: Collection[str], route: Route | None) -> Iterator[Fix]:
    if is_nmea(source):
        from railglide.formats.recordings.nmea import fixes_in_nmea

        return fixes_in_nmea(source)
    if (kind := foreign.kind_of(source.data)) not in (None, foreign.GPX):
        raise FormatError(foreign.named(kind or ""))
    if not source.is_text:
        raise FormatError("not a recording: expected NMEA, GPX or CSV")
    if _REPORT.search(source.text, 0, _HEAD_BYTES):
        from railglide.formats.recordings.gpsd import fixes_in_gpsd

        return fixes_in_gpsd(source)
    if source.text.lstrip().startswith("<"):
        from railglide.formats.recordings.gpx import fixes_in_gpx

        return fixes_in_gpx(source)
    from railglide.formats.recordings.csv_rows import fixes_in_csv

    return fixes_in_csv(source, readings, route, MAX_FIXES + 1)
