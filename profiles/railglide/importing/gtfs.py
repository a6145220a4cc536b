"""One trip of a GTFS feed as a line and a timetable."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from railglide.formats.clock import format_clock, parse_clock
from railglide.formats.contents import FormatError
from railglide.formats.plausibility import MAX_MAP_POINTS, MAX_STOPS
from railglide.formats.schema import shown, to_number
from railglide.formats.sheets.degrees import parse_degrees
from railglide.importing.draft import Draft, distinct_names
from railglide.importing.gtfs_files import Feed
from railglide.importing.gtfs_times import timetable_of
from railglide.importing.polyline import Polyline
from railglide.model.line import Stop
from railglide.units import KMH, Floats

Row = dict[str, str]

_OFF_SHAPE_M = 300.0  # a stop that is further from its trip's shape shows that to be wrong
_CLOSE_POINTS_M = 150.0  # a shape with points further apart than this shows no true curves
# By route_type: tram, metro, railway and monorail, then the hundreds of the extended types.
_USUAL_KMH = {"0": 60, "1": 80, "2": 130, "12": 80, "1xx": 130, "4xx": 80, "9xx": 60}


def usual_limit(route: Row) -> float | None:
    """None for a route that is not on rails."""
    kind = route.get("route_type", "")
    kmh = _USUAL_KMH.get(f"{kind[0]}xx" if len(kind) == 3 else kind)
    return kmh and kmh * KMH


def route_name(route: Row) -> str:
    short, long = route.get("route_short_name", ""), route.get("route_long_name", "")
    name = long if short in long else short if long in short else f"{short} {long}"
    return name or route["route_id"]


def read_trip(feed: Feed, trip_id: str, file_name: str) -> Draft:
    trip = next(_where(feed, "trips", "trip_id", trip_id, "route_id"), None)
    if trip is None:
        raise FormatError(f"trips.txt has no trip {shown(trip_id)}: leave --trip out for a list")
    route = next(
        _where(feed, "routes", "route_id", trip["route_id"]), {"route_id": trip["route_id"]}
    )
    calls = _in_sequence(
        _where(feed, "stop_times", "trip_id", trip_id, "stop_id", "stop_sequence"),
        "stop_times",
        "stop_sequence",
        MAX_STOPS,
    )
    calls = _without_repeats(calls)
    if len(calls) < 2:
        raise FormatError(f"stop_times.txt has fewer than two stops for trip {shown(trip_id)}")
    stops, assumed = _stops(feed, calls), list[str]()
    places = _coordinates(stops, "stops", "stop_")
    path, positions, has_shape = _path(feed, trip.get("shape_id", ""), places, assumed)
    names = (stop.get("stop_name") or stop["stop_id"] for stop in stops)
    named = distinct_names([Stop(*each) for each in zip(names, positions.tolist(), strict=True)])
    title = f"{route_name(route)[:80]}, {named[0].name[:50]} to {named[-1].name[:50]}"
    draft = Draft(
        title, path, named, assumed=assumed, credits=[_credit(feed, route, trip_id, file_name)]
    )
    draft.usual_limit = usual_limit(route) or draft.usual_limit
    if usual_limit(route) is None:
        assumed.append(
            f"The route's type is {route.get('route_type') or 'not given'}, which is not a railway."
        )
    if has_shape and np.median(np.diff(path.positions)) < _CLOSE_POINTS_M:
        draft.curves = path.curves()
    times = _times(calls)
    times += _shift(feed, trip_id, times[0, 1], assumed)
    draft.timetable = timetable_of(f"Trip {trip_id}"[:190], named, times, assumed)
    return draft


def _where(
    feed: Feed, table: str, column: str, value: str, *more: str, needed: bool = True
) -> Iterator[Row]:
    return (row for row in feed.rows(table, (column, *more), value, needed) if row[column] == value)


def _in_sequence(rows: Iterator[Row], table: str, column: str, most: int) -> list[Row]:
    found = list(islice(rows, most + 1))
    if len(found) > most:
        raise FormatError(f"{table}.txt: the trip has more than the limit of {most:,} rows")
    try:
        return sorted(found, key=lambda row: to_number(row[column]))
    except ValueError as error:
        raise FormatError(f"{table}.txt, {column}: {error}") from None


def _without_repeats(calls: list[Row]) -> list[Row]:
    """A long stand may have one row for its arrival, and one for its departure."""
    kept: list[Row] = []
    for call in calls:
        if kept and kept[-1]["stop_id"] == call["stop_id"]:
            kept[-1] = call | {"arrival_time": kept[-1].get("arrival_time", "")}
        else:
            kept.append(call)
    return kept


def _stops(feed: Feed, calls: list[Row]) -> list[Row]:
    wanted = {call["stop_id"] for call in calls}
    rows = feed.rows("stops", ("stop_id", "stop_lat", "stop_lon"))
    known = {row["stop_id"]: row for row in rows if row["stop_id"] in wanted}
    if missing := wanted - known.keys():
        raise FormatError(f"stops.txt has no stop {shown(min(missing))}, at which the trip calls")
    return [known[call["stop_id"]] for call in calls]


def _coordinates(rows: list[Row], table: str, prefix: str) -> Floats:
    def degrees(row: Row, column: str, which: str) -> float:
        try:
            return parse_degrees(row[prefix + column], which)
        except ValueError as error:
            raise FormatError(f"{table}.txt, {prefix}{column}: {error}") from None

    return np.array(
        [(degrees(row, "lat", "latitude"), degrees(row, "lon", "longitude")) for row in rows]
    )


def _path(
    feed: Feed, shape_id: str, places: Floats, assumed: list[str]
) -> tuple[Polyline, Floats, bool]:
    """From the first stop to the last, the stops' positions on it, and whether it is the shape."""
    columns = "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"
    rows = (
        _where(feed, "shapes", "shape_id", shape_id, *columns, needed=False)
        if shape_id
        else iter(())
    )
    points = _in_sequence(rows, "shapes", columns[2], MAX_MAP_POINTS)
    why = "The trip has no shape"
    if len(points) > 1:
        shape = _coordinates(points, "shapes", "shape_pt_")
        # Some feeds give both directions one shape.
        placed = [found for way in (1, -1) if (found := _placed(shape[::way], places))]
        why = "The trip's shape does not pass its stops"
        if placed:
            path, positions, distances = min(placed, key=lambda found: found[2].sum())
            if np.median(distances) < _OFF_SHAPE_M:
                if far := int((distances > _OFF_SHAPE_M).sum()):
                    assumed.append(
                        f"Stops that lie over {_OFF_SHAPE_M:g} m from the shape ({far}) "
                        "are at its nearest point."
                    )
                return path.between(*positions[[0, -1]]), positions - positions[0], True
    assumed.append(f"{why}, so the line runs straight from stop to stop, and is too short.")
    path = Polyline.through(places)
    if len(path.positions) < len(places):
        raise FormatError("stops.txt: two stops that follow one another have the same coordinates")
    return path, path.positions, False


def _placed(shape: Floats, places: Floats) -> tuple[Polyline, Floats, Floats] | None:
    path = Polyline.through(shape)
    return (path, *found) if (found := path.in_order(places)) else None


def _times(calls: list[Row]) -> Floats:
    """Rows of arrival and departure, with NaN at a stop that has no time."""

    def time(call: Row, column: str) -> float:
        seconds = parse_clock(text) if (text := call.get(column)) else math.nan
        if seconds is None:
            raise FormatError(f"stop_times.txt, {column}: expected HH:MM:SS, not {shown(text)}")
        return seconds

    times = np.array([[time(c, "arrival_time"), time(c, "departure_time")] for c in calls])
    times = np.where(np.isnan(times), times[:, ::-1], times)
    if np.isnan(times[[0, -1]]).any():
        raise FormatError("stop_times.txt: the trip's first or last stop has no time")
    return times


def _shift(feed: Feed, trip_id: str, departure: float, assumed: list[str]) -> float:
    """A trip that runs at intervals has times that only count from its first stop."""
    rows = _where(feed, "frequencies", "trip_id", trip_id, "start_time", needed=False)
    starts = [start for row in rows if (start := parse_clock(row["start_time"])) is not None]
    if not starts:
        return 0.0
    assumed.append(
        f"The trip runs at intervals. This is its first run, at {format_clock(min(starts))}."
    )
    return min(starts) - departure


def _credit(feed: Feed, route: Row, trip_id: str, file_name: str) -> str:
    agencies = (
        a
        for a in feed.rows("agency", (), needed=False)
        if route.get("agency_id", "") in ("", a.get("agency_id", ""))
    )
    named = [f"{a.get('agency_name', '')} {a.get('agency_url', '')}" for a in islice(agencies, 1)]
    for table, stem in (("feed_info", "feed_publisher"), ("attributions", "organization")):
        for row in islice(feed.rows(table, (), needed=False), 5):
            url = row.get(f"{stem}_url") or row.get("attribution_url", "")
            named.append(f"{row.get(f'{stem}_name', '')} {url}")
    by = "; ".join(name.strip()[:200] for name in named if name.strip()) or "its publisher"
    return f"From trip {trip_id} of the GTFS feed {file_name}, by {by}. The feed's licence applies."
