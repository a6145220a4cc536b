"""Where fixes come from as they happen: gpsd, a serial receiver, or a recording played in time."""

from __future__ import annotations

import asyncio
import contextlib
import json
import logging
import math
import time
from collections.abc import AsyncIterator, Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

from railglide.errors import InputError
from railglide.extras import geo_extra
from railglide.model.geometry import Fix

GPSD_PORT = 2947

_WATCH = b'?WATCH={"enable":true,"json":true};\n'
_RETRY_S = 1.0
_SILENT_S = 10.0  # a connection that is silent for this long is made again
_LONGEST_LINE = 65_536
_LONGEST_PAUSE_S = 5.0  # of a recording that is played; a longer one is cut short

log = logging.getLogger("railglide.gnss")


def live_source(name: str, baud: int) -> AsyncIterator[Fix] | None:
    """Fixes without end, or None if `name` is neither gpsd nor a device."""
    if name.lower().startswith("gpsd:"):
        host, port = _gpsd_address(name)
        return _for_ever(name, lambda: _from_gpsd(host, port))
    path = Path(name)
    # A receiver on USB may be plugged in later.
    if path.is_char_device() or (name.startswith("/dev/") and not path.exists()):
        return _for_ever(name, lambda: _from_serial(name, baud))
    return None


async def played(fixes: Sequence[Fix]) -> AsyncIterator[Fix]:
    due, last = time.monotonic(), fixes[0].time
    for fix in fixes:
        due, last = due + min(max(fix.time - last, 0.0), _LONGEST_PAUSE_S), fix.time
        await asyncio.sleep(due - time.monotonic())
        yield fix


async def _for_ever(name: str, opened: Callable[[], AsyncIterator[Fix]]) -> AsyncIterator[Fix]:
    complaint = ""
    while True:
        try:
            async for fix in opened():
                complaint = ""
                yield fix
            cause = "the connection was closed"
        except (OSError, ValueError) as error:
            cause = "it is silent" if isinstance(error, TimeoutError) else str(error)
        if cause != complaint:
            log.warning("%s: %s; trying again", name, complaint := cause)
        await asyncio.sleep(_RETRY_S)


def _gpsd_address(url: str) -> tuple[str, int]:
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and parts.port != 0 and not parts.path.strip("/"):
            return parts.hostname, parts.port or GPSD_PORT
    raise InputError(f"{url}: expected gpsd://HOST:PORT, as in gpsd://127.0.0.1:{GPSD_PORT}")


async def _from_gpsd(host: str, port: int) -> AsyncIterator[Fix]:
    async with asyncio.timeout(_SILENT_S):
        reader, writer = await asyncio.open_connection(host, port, limit=_LONGEST_LINE)
    with contextlib.closing(writer):
        writer.write(_WATCH)
        while line := await asyncio.wait_for(reader.readline(), _SILENT_S):
            if fix := fix_in_report(line):
                yield fix


def fix_in_report(line: bytes) -> Fix | None:
    """From one of gpsd's JSON reports, if it is a TPV with a time. Mode 2 or 3 is a fix."""
    try:
        report = json.loads(line)
        if report["class"] != "TPV":
            return None
        moment = datetime.fromisoformat(report["time"])
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if report.get("mode", 0) < 2 or "lat" not in report:
            return Fix(seconds)
        latitude, longitude = float(report["lat"]), float(report["lon"])
        speed = float(report.get("speed", math.nan))
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    placed = abs(latitude) <= 90 and abs(longitude) <= 180
    return Fix(
        seconds, (latitude, longitude) if placed else None, speed=speed if speed >= 0 else None
    )


async def _from_serial(device: str, baud: int) -> AsyncIterator[Fix]:
    from railglide.formats.recordings.nmea import NmeaDecoder

    with geo_extra():
        import serial

    decoder, rest, heard_at = NmeaDecoder(time.time()), b"", time.monotonic()
    with serial.Serial(device, baud, timeout=0.2) as port:
        while time.monotonic() - heard_at < _SILENT_S:
            data = await asyncio.to_thread(lambda: port.read(max(port.in_waiting, 1)))
            lines, _, rest = (rest[-_LONGEST_LINE:] + data).replace(b"\r", b"\n").rpartition(b"\n")
            for fix in decoder.fixes(lines):
                heard_at = time.monotonic()
                yield fix
    raise ValueError(f"no NMEA sentence with a time has come at {baud} baud: see --baud")
