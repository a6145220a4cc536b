"""gpsd's JSON reports: a fix from each TPV of one device."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from railglide.formats.source import Source
from railglide.model.geometry import UNMEASURED, Fix

_UNMEASURED_STATUS = (5, 7, 8)  # dead reckoning alone, a surveyed place, and simulated
_REPLACED_S = 5.0  # a new device that reports alone for this long is the old one, plugged in again
_MOST_DEVICES = 64  # that are remembered


class GpsdDecoder:
    """Two antennas are at two places, so only one device counts: the named one, or the first with
    a fix. `tell` hears of each thing that is left out, once."""

    def __init__(self, tell: Callable[[str], object], device: str | None = None) -> None:
        self._tell, self._device, self._is_named = tell, device, device is not None
        self._alone_since: dict[str, float] = {}  # of other devices; infinite if they were not
        self._told: set[str] = set()

    def fix(self, line: bytes | str) -> Fix | None:
        if (found := _read(line)) is None:
            return None
        device, fix, unmeasured = found
        if not self._follows(device, fix):
            return None
        if unmeasured:
            self._tell_once(UNMEASURED)
        return fix

    def _follows(self, device: str, fix: Fix) -> bool:
        if self._device is None and not fix.is_void:
            self._device = device
        # A URL does not show whether a device's name starts with a slash.
        if self._device is None or device.lstrip("/") == self._device.lstrip("/"):
            self._alone_since = dict.fromkeys(self._alone_since, math.inf)
            return True
        if fix.is_void or len(self._alone_since) >= _MOST_DEVICES:
            return False
        since = self._alone_since.setdefault(device, fix.time)
        if fix.time - since > _REPLACED_S and not self._is_named:
            self._tell(f"{self._device!r} is silent: following {device!r} in its place")
            self._device = device
            del self._alone_since[device]
            return True
        if not self._is_named:
            self._tell_once(
                f"following the device {self._device!r}, and leaving out {device!r}: "
                "gpsd://HOST:PORT/DEVICE chooses one"
            )
        elif fix.time - since > _REPLACED_S:
            self._tell_once(f"no reports of {self._device!r}, only of {device!r}")
        return False

    def _tell_once(self, news: str) -> None:
        if news not in self._told:
            self._told.add(news)
            self._tell(news)


def fix_in_report(line: bytes) -> Fix | None:
    """From one report of any device, if it is a TPV with a time."""
    found = _read(line)
    return found[1] if found else None


def _read(line: bytes | str) -> tuple[str, Fix, bool] | None:
    """The device, the fix, and whether a place was given that is not measured."""
    try:
        report = json.loads(line)
        if report["class"] != "TPV":
            return None
        moment, device = datetime.fromisoformat(report["time"]), str(report.get("device", ""))
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if report.get("mode", 0) < 2 or "lat" not in report:  # 2 and 3 are fixes
            return device, Fix(seconds), False
        if report.get("status") in _UNMEASURED_STATUS:
            return device, Fix(seconds), True
        latitude, longitude = float(report["lat"]), float(report["lon"])
        speed = float(report.get("speed", math.nan))
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    place = (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None
    return device, Fix(seconds, place, speed=speed if speed >= 0 else None), False


def fixes_in_gpsd(source: Source) -> Iterator[Fix]:
    return filter(None, map(GpsdDecoder(source.warn).fix, source.text.splitlines()))
