"""Known formats that are no line, train or timetable as they stand: each is named as what it is."""

from __future__ import annotations

import re

from railglide.formats.contents import FormatError
from railglide.formats.source import Source

_HEAD_BYTES = 65_536
_IMPORT = "railglide import makes a line of it"
_RECORDING = "railglide review and railglide gnss take it"

GTFS, OSM, GEOJSON, GPX = "a GTFS feed", "an OpenStreetMap extract", "GeoJSON", "GPX"
KINDS = {
    # The name, a pattern for the start of the file, and what to do with it.
    OSM: (
        rb"\A....\n\tOSMHeader|\A[^<]{0,9}<[^{]*?<osm[\s>]|\A\W*<osm[\s>]",
        _IMPORT,
    ),
    GPX: (rb"<(\w+:)?gpx[\s>]", f"{_IMPORT}, and as a recording, {_RECORDING}"),
    GEOJSON: (
        rb'\A\W*\{.*"type"\s*:\s*"(FeatureCollection|Feature|(Multi)?LineString)"',
        _IMPORT,
    ),
    "an NMEA recording": (rb"(?m)^\$(G[A-Z]{4}|[A-Z]{2}(RMC|GGA)),", _RECORDING),
    "a service's log": (rb"\Arailglide-log\n", "railglide replay and railglide review take it"),
    "a service's state file": (rb"\Arailglide-state\n", "railglide inspect shows it"),
    "one file of a GTFS feed": (
        rb"\A[^\n]*\b(stop_sequence|stop_lat|shape_pt_lat|route_type|service_id)\b",
        "give the whole feed, as a zip or a folder, to railglide import",
    ),
    "railML": (rb"(?i)<(\w+:)?railml[\s>]", "Railglide does not read it"),
    "NeTEx or SIRI": (rb"<(\w+:)?(PublicationDelivery|Siri)[\s>]", "Railglide does not read it"),
    "KML": (rb"<(\w+:)?kml[\s>]", "save it as GPX or GeoJSON, for railglide import"),
    "a shapefile": (rb"\A\x00\x00\x27\x0a", "save it as GeoJSON, for railglide import"),
    "a RailJSON infrastructure": (
        rb'\A\W*\{.*"(track_sections|operational_points)"\s*:',
        "of RailJSON, Railglide reads only rolling stock",
    ),
    "a PDF": (rb"\A%PDF-", "copy its tables into a spreadsheet"),
}


def kind_of(data: bytes) -> str | None:
    """From the start of a file. UTF-16 less its zero bytes is ASCII."""
    head = data[:_HEAD_BYTES]
    if head.startswith(b"PK\x03\x04"):
        return (
            GTFS
            if re.search(rb"(stop_times|trips|agency)\.txt", head + data[-_HEAD_BYTES:])
            else None
        )
    texts = (head, head.replace(b"\0", b""))
    return next(
        (
            name
            for name, (pattern, _) in KINDS.items()
            if any(re.search(pattern, text, re.S) for text in texts)
        ),
        None,
    )


def named(kind: str) -> str:
    advice = (
        "railglide import makes a line and a timetable of a trip"
        if kind == GTFS
        else KINDS[kind][1]
    )
    return f"it is {kind}: {advice}"


def read(source: Source) -> None:
    if kind := kind_of(source.data):
        raise FormatError(named(kind))
