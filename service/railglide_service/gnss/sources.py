"""Where fixes come from as they happen: gpsd, a serial receiver, or a recording played in time."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Callable, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import unquote, urlsplit

from railglide.errors import InputError
from railglide.extras import geo_extra
from railglide.formats.clock import DAY_S
from railglide.formats.recordings.gpsd import GpsdDecoder
from railglide.formats.recordings.gpsd import fix_in_report as fix_in_report
from railglide.model.geometry import Fix

GPSD_PORT = 2947

_WATCH = b'?WATCH={"enable":true,"json":true};\n'
_RETRY_S = 1.0
_SILENT_S = 10.0  # a connection that is silent for this long is made again
_LONGEST_LINE = 65_536
_LONGEST_PAUSE_S = 5.0  # of a recording that is played; a longer one is cut short
_ERA_S = 1024 * 7 * DAY_S  # after which the satellites' count of weeks starts again
_SAME_DATE_S = 365 * DAY_S  # wide, since this computer's clock may not have been set for a while

log = logging.getLogger("railglide.gnss")


def live_source(name: str, baud: int) -> AsyncIterator[Fix] | None:
    """Fixes without end, or None if `name` is neither gpsd nor a device."""
    tell = partial(log.warning, "%s: %s", name)
    if name.lower().startswith("gpsd:"):
        host, port, device = _gpsd_address(name)
        decoder = GpsdDecoder(tell, device)
        return _dated(_for_ever(name, lambda: _from_gpsd(host, port, decoder)), tell)
    path = Path(name)
    try:
        # A receiver on USB may be plugged in later.
        is_device = path.is_char_device() or (name.startswith("/dev/") and not path.exists())
    except OSError:  # reading it as a file then says why
        return None
    if is_device:
        return _dated(_for_ever(name, lambda: _from_serial(name, baud, tell)), tell)
    return None


async def played(fixes: Sequence[Fix]) -> AsyncIterator[Fix]:
    due, last = time.monotonic(), fixes[0].time
    for fix in fixes:
        due, last = due + min(max(fix.time - last, 0.0), _LONGEST_PAUSE_S), fix.time
        await asyncio.sleep(due - time.monotonic())
        yield fix


async def _dated(fixes: AsyncIterator[Fix], tell: Callable[[str], object]) -> AsyncIterator[Fix]:
    """An old receiver may count its weeks from an earlier start than the satellites do."""
    told = {""}
    async for fix in fixes:
        behind, news = time.time() - fix.time, ""
        eras = round(behind / _ERA_S)
        if eras < 0 or abs(behind - eras * _ERA_S) > _SAME_DATE_S:
            eras, news = 0, "its date is over a year from this computer's, and is used as it is"
        elif eras:
            news = f"its date is {eras * 1024:,} weeks behind this computer's, and is corrected"
        if news not in told and not fix.is_void:
            told.add(news)
            tell(news)
        yield fix._replace(time=fix.time + eras * _ERA_S)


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


def _gpsd_address(url: str) -> tuple[str, int, str | None]:
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and parts.port != 0 and not parts.query:
            device = unquote(parts.path) if parts.path.strip("/") else None
            return parts.hostname, parts.port or GPSD_PORT, device
    raise InputError(
        f"{url}: expected gpsd://HOST:PORT or gpsd://HOST:PORT/DEVICE, as in "
        f"gpsd://127.0.0.1:{GPSD_PORT}/dev/ttyACM0"
    )


async def _from_gpsd(host: str, port: int, decoder: GpsdDecoder) -> AsyncIterator[Fix]:
    async with asyncio.timeout(_SILENT_S):
        reader, writer = await asyncio.open_connection(host, port, limit=_LONGEST_LINE)
    with contextlib.closing(writer):
        writer.write(_WATCH)
        while line := await asyncio.wait_for(reader.readline(), _SILENT_S):
            if fix := decoder.fix(line):
                yield fix


async def _from_serial(device: str, baud: int, tell: Callable[[str], object]) -> AsyncIterator[Fix]:
    from railglide.formats.recordings.nmea import NmeaDecoder

    with geo_extra():
        import serial

    decoder, rest, heard_at = NmeaDecoder(time.time(), tell), b"", time.monotonic()
    with serial.Serial(device, baud, timeout=0.2) as port:
        while time.monotonic() - heard_at < _SILENT_S:
            data = await asyncio.to_thread(lambda: port.read(max(port.in_waiting, 1)))
            lines, _, rest = (rest[-_LONGEST_LINE:] + data).replace(b"\r", b"\n").rpartition(b"\n")
            for fix in decoder.fixes(lines):
                heard_at = time.monotonic()
                yield fix
    raise ValueError(f"no NMEA sentence with a time has come at {baud} baud: see --baud")
