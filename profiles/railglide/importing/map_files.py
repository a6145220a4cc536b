"""Reading a map: OpenStreetMap (.pbf or .osm), GeoJSON or GPX."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railglide.extras import geo_extra
from railglide.formats.contents import FormatError
from railglide.formats.json_size import check_json_size
from railglide.formats.recordings.gpx import points_in_gpx
from railglide.formats.source import read_source
from railglide.importing.rail_map import OSM_CREDIT, TRACK_KINDS, RailMap, height_in, is_stop

MAX_OSM_BYTES = 8 * 2**30
MAX_TEXT_BYTES = 128 * 2**20
MAX_VALUES = 20_000_000  # a map with the most points has four for each: its list, and three numbers

_JOIN_DIGITS = 6  # of a degree: points within about 10 cm are one


def read_osm(path: Path) -> RailMap:
    """In two passes, so that only the railways' nodes are ever held."""
    with geo_extra():
        import osmium

    with path.open("rb") as file:
        head = file.read(65_536)
    if path.stat().st_size > MAX_OSM_BYTES:
        raise FormatError(f"it is larger than the limit of {MAX_OSM_BYTES >> 30} GB")
    if b"<!DOCTYPE" in head and b"OSMHeader" not in head[:32]:
        raise FormatError("it has a DOCTYPE: DTDs and entities are refused")
    file_ = osmium.io.File(str(path.absolute()), "pbf" if b"OSMHeader" in head[:32] else "osm")
    rails, by_key = RailMap(OSM_CREDIT), osmium.filter.KeyFilter
    try:
        ways = []
        railways = osmium.filter.TagFilter(*(("railway", kind) for kind in TRACK_KINDS))
        for way in osmium.FileProcessor(file_, osmium.osm.WAY).with_filter(railways):
            ways.append(([node.ref for node in way.nodes], dict(way.tags)))
        wanted = {node for nodes, _ in ways for node in nodes}
        nodes = osmium.FileProcessor(file_, osmium.osm.NODE)
        # An editor gives new nodes negative ids, which this filter does not take.
        if min(wanted, default=0) >= 0 and max(wanted, default=0) < 2**36:
            nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
        for node in nodes:
            if node.id in wanted and node.location.valid():
                at = rails.point(node.id, node.lat, node.lon, height_in(node.tags.get("ele", "")))
                if node.tags.get("railway") == "railway_crossing":
                    rails.crossings.add(at)
        for node in osmium.FileProcessor(file_, osmium.osm.NODE).with_filter(
            by_key("railway", "public_transport")
        ):
            if node.location.valid() and is_stop(tags := dict(node.tags)):
                rails.add_place(node.lat, node.lon, tags)
    except (
        RuntimeError,
        ValueError,
        IndexError,
        OverflowError,
        osmium.InvalidLocationError,
    ) as error:
        raise FormatError(f"it is damaged or cut off ({error!s:.120})") from None
    for refs, tags in ways:
        # An extract cuts ways off at its edge.
        runs: list[list[int]] = [[]]
        for ref in refs:
            runs[-1].append(rails.numbers[ref]) if ref in rails.numbers else runs.append([])
        for run in runs:
            rails.add_track(run, tags)
    return rails


def read_gpx(path: Path) -> RailMap:
    """Its tracks, or else its routes, are one path. Waypoints with a name are stops."""
    rails, paths = RailMap(f"From {path.name}."), dict[str, list[int]]()
    for kind, (latitude, longitude), fields, _ in points_in_gpx(read_source(path, MAX_TEXT_BYTES)):
        if kind != "wpt":
            height = height_in(fields.get("ele", ""))
            paths.setdefault(kind, []).append(
                rails.point(len(rails.points), latitude, longitude, height)
            )
        if kind != "trkpt" and fields.get("name"):
            rails.add_place(latitude, longitude, fields)
    rails.add_track(paths.get("trkpt") or paths.get("rtept", []), {})
    return rails


def read_geojson(path: Path) -> RailMap:
    """Lines are tracks and named points are stops. Properties are read as OpenStreetMap's tags."""
    rails = RailMap(f"From {path.name}.")
    try:
        tree = _json_in(path)
        if "openstreetmap" in str(tree.get("copyright", "")).lower():
            rails.credit += f" {OSM_CREDIT}"
        features = tree.get("features", [tree])
        for index, feature in enumerate(features):
            try:
                _add_feature(rails, feature)
            except (TypeError, ValueError, AttributeError, LookupError, OverflowError) as error:
                cause = error if isinstance(error, ValueError) else "it is not valid GeoJSON"
                raise FormatError(f"features[{index}]: {cause}") from None
            features[index] = None  # its memory is needed for the points
    except json.JSONDecodeError as error:
        raise FormatError(f"line {error.lineno}: not valid JSON: {error.msg.lower()}") from None
    except (RecursionError, TypeError, AttributeError, ValueError):
        raise FormatError("it is nested too deeply, or is not GeoJSON") from None
    return rails


def _json_in(path: Path) -> Any:
    text = read_source(path, MAX_TEXT_BYTES).text
    check_json_size(text, MAX_VALUES)
    return json.loads(text)


def _add_feature(rails: RailMap, feature: dict[str, Any]) -> None:
    geometry = feature.get("geometry", feature) or {}
    given = feature.get("properties") or {}
    given = given | given.get("tags", {}) if isinstance(given.get("tags"), dict) else given
    tags = {key.lower(): str(value) for key, value in given.items() if value is not None}
    is_tagged = "railway" in tags or "highway" in tags
    if geometry.get("type") == "Point" and tags.get("name") and (is_stop(tags) or not is_tagged):
        rails.add_place(*_place(geometry["coordinates"])[:2], tags)
    if not is_tagged or tags.get("railway") in TRACK_KINDS:
        for line in _lines_in(geometry):
            places = map(_place, line)
            keyed = (
                ((round(y, _JOIN_DIGITS), round(x, _JOIN_DIGITS)), y, x, z) for y, x, z in places
            )
            rails.add_track([rails.point(*each) for each in keyed], tags)


def _lines_in(geometry: dict[str, Any]) -> Iterator[list[Any]]:
    if geometry.get("type") == "LineString":
        yield geometry["coordinates"]
    elif geometry.get("type") == "MultiLineString":
        yield from geometry["coordinates"]


def _place(position: list[Any]) -> tuple[float, float, float]:
    longitude, latitude, height = map(float, [*position[:3], math.nan][:3])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("its coordinates are not longitude and latitude: export it in WGS 84")
    return latitude, longitude, height if abs(height) < 1e4 else math.nan
