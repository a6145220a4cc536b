"""GPX 1.0 and 1.1: the points of tracks, routes and waypoints."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.formats.recordings.times import TimeReader
from railglide.formats.schema import to_number
from railglide.formats.sheets.degrees import parse_degrees
from railglide.formats.source import Source
from railglide.formats.xml_stream import check_xml, elements_named, local_name
from railglide.model.geometry import Fix

MAX_ELEMENTS = 8_000_000


class GpxPoint(NamedTuple):
    """`kind` is trkpt, rtept or wpt. `fields` has the text of each element within, by name.
    `part` counts the tracks and routes before its own."""

    kind: str
    coordinates: tuple[float, float]
    fields: dict[str, str]
    line: int
    part: int


def is_gpx(source: Source) -> bool:
    return bool(re.search(rb"<(\w+:)?gpx[\s>]", source.data[:4096].replace(b"\0", b"")))


def points_in_gpx(source: Source) -> Iterator[GpxPoint]:
    data = source.xml
    check_xml(data, MAX_ELEMENTS)
    part = 0
    for element in elements_named(data, ("trkpt", "rtept", "wpt", "trk", "rte")):
        kind, line = local_name(element), element.sourceline
        if kind in ("trk", "rte"):
            part += 1
            continue
        try:
            latitude = parse_degrees(element.get("lat", ""), "latitude")
            longitude = parse_degrees(element.get("lon", ""), "longitude")
        except ValueError as error:
            raise FormatError(f"line {line}, {kind}: {error}") from None
        fields = {local_name(child): (child.text or "").strip() for child in element.iter("{*}*")}
        yield GpxPoint(kind, (latitude, longitude), fields, line, part)


def fixes_in_gpx(source: Source) -> Iterator[Fix]:
    if not is_gpx(source):
        raise FormatError("it is XML, but not GPX: a recording is NMEA, GPX or CSV")
    times, timed, untimed = TimeReader(source, []), 0, 0
    for kind, coordinates, fields, line, _ in points_in_gpx(source):
        if kind != "trkpt" or not fields.get("time"):
            untimed += kind != "wpt"
            continue
        timed += 1
        try:
            # GPX times are UTC, whether or not they say so.
            time = times.moment(fields["time"], zoned=True)
            speed = to_number(fields["speed"]) if fields.get("speed") else None
        except ValueError as error:
            raise FormatError(f"line {line}, trkpt: {error}") from None
        yield Fix(time, None if fields.get("fix") == "none" else coordinates, speed=speed)
    if untimed and not timed:
        raise FormatError(
            "its points have no times, so it is a route and no recording: "
            "railglide import makes a line of it"
        )
    if untimed:
        source.warn(f"points left out for having no time: {untimed:,}")
