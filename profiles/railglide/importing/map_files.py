"""Reading a map: OpenStreetMap (.pbf or .osm), GeoJSON or GPX."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from railglide.extras import geo_extra
from railglide.formats.contents import FormatError
from railglide.formats.json_size import check_json_size
from railglide.formats.recordings.gpx import points_in_gpx
from railglide.formats.source import read_source
from railglide.geo.plane import steps_along
from railglide.importing.map_tags import UNUSABLE, USUAL_KMH, bearing_tags, height_in, is_stop
from railglide.importing.rail_map import OSM_CREDIT, RailMap
from railglide.importing.recorded_path import keep_one_way

MAX_OSM_BYTES = 8 * 2**30
MAX_TEXT_BYTES = 128 * 2**20
MAX_VALUES = 20_000_000  # a map with the most points has four for each: its list, and three numbers

_JOIN_DIGITS = 6  # of a degree: points within about 10 cm are one
_GOES_ON_M = 200.0  # a GPX track that starts this near the end of the last one continues it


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
        railways = osmium.filter.TagFilter(*(("railway", kind) for kind in (*USUAL_KMH, *UNUSABLE)))
        for way in osmium.FileProcessor(file_, osmium.osm.WAY).with_filter(railways):
            if way.tags["railway"] in UNUSABLE:
                rails.unusable.add(way.tags["railway"])
            else:
                ways.append(([node.ref for node in way.nodes], dict(way.tags)))
        wanted = {node for nodes, _ in ways for node in nodes}
        nodes = osmium.FileProcessor(file_, osmium.osm.NODE)
        # An editor gives new nodes negative ids, which this filter does not take.
        if min(wanted, default=0) >= 0 and max(wanted, default=0) < 2**36:
            nodes = nodes.with_filter(osmium.filter.IdFilter(wanted))
        for node in nodes:
            if node.id in wanted and node.location.valid():
                tags = dict(node.tags) if len(node.tags) else {}
                at = rails.point(node.id, node.lat, node.lon, height_in(tags.get("ele", "")))
                if tags.get("railway") == "railway_crossing":
                    rails.crossings.add(at)
                if unused := bearing_tags(tags):
                    rails.unused[at] = [*unused]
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
    """Its tracks, or else its routes. Waypoints with a name are stops."""
    rails, parts = RailMap(f"From {path.name}."), dict[str, dict[int, list[int]]]()
    for kind, place, fields, _, part in points_in_gpx(read_source(path, MAX_TEXT_BYTES)):
        if kind != "wpt":
            point = rails.point(len(rails.points), *place, height_in(fields.get("ele", "")))
            parts.setdefault(kind, {}).setdefault(part, []).append(point)
        if kind != "trkpt" and fields.get("name"):
            rails.add_place(*place, fields)
    tracks: list[list[int]] = []
    for points in (parts.get("trkpt") or parts.get("rtept", {})).values():
        ends = [rails.points[k][:2] for k in (tracks[-1][-1], points[0])] if tracks else None
        if ends and steps_along(*np.transpose(ends))[0] < _GOES_ON_M:
            tracks[-1] += points
        else:
            tracks.append(points)
    for points in tracks:
        rails.add_track(points, {})
    keep_one_way(rails)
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
    if len(rails.tracks) == 1 and not rails.tracks[0].passages[0].kind:  # it may be a recording
        keep_one_way(rails)
    return rails


def _json_in(path: Path) -> Any:
    text = read_source(path, MAX_TEXT_BYTES).text
    check_json_size(text, MAX_VALUES)
    return json.loads(text)


def _add_feature(rails: RailMap, feature: dict[str, Any]) -> None:
    given = feature.get("properties") or {}
    given = given | given.get("tags", {}) if isinstance(given.get("tags"), dict) else given
    tags = {key.lower(): str(value) for key, value in given.items() if value is not None}
    is_tagged = "railway" in tags or "highway" in tags
    if (kind := tags.get("railway")) in UNUSABLE:
        rails.unusable.add(kind)
    for shape, coordinates in _parts_of(feature.get("geometry", feature) or {}):
        if shape == "Point" and tags.get("name") and (is_stop(tags) or not is_tagged):
            rails.add_place(*_place(coordinates)[:2], tags)
        elif shape == "LineString" and (kind in USUAL_KMH or not is_tagged):
            places = map(_place, coordinates)
            keyed = (
                ((round(y, _JOIN_DIGITS), round(x, _JOIN_DIGITS)), y, x, z) for y, x, z in places
            )
            rails.add_track([rails.point(*each) for each in keyed], tags)


def _parts_of(geometry: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """Each single shape, with its coordinates."""
    shape = geometry.get("type")
    if shape == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts_of(member)
    elif shape in ("MultiPoint", "MultiLineString"):
        yield from ((shape.removeprefix("Multi"), each) for each in geometry["coordinates"])
    elif shape in ("Point", "LineString"):
        yield shape, geometry["coordinates"]


def _place(position: list[Any]) -> tuple[float, float, float]:
    longitude, latitude, height = map(float, [*position[:3], math.nan][:3])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("its coordinates are not longitude and latitude: export it in WGS 84")
    return latitude, longitude, height if abs(height) < 1e4 else math.nan
