"""Routes of a GTFS feed as one line, with the trips of a day."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from railglide.formats.clock import format_clock
from railglide.formats.contents import FormatError
from railglide.formats.plausibility import MAX_STOPS
from railglide.formats.schema import shown
from railglide.importing import gtfs_rows
from railglide.importing.draft import Draft, distinct_names
from railglide.importing.gtfs_calendar import interval_starts, services_on
from railglide.importing.gtfs_files import Feed
from railglide.importing.gtfs_path import curves_of, path_along
from railglide.importing.gtfs_rows import Row, route_name
from railglide.importing.gtfs_stations import Station, stations_of
from railglide.importing.gtfs_times import time_assumptions, timetable_of
from railglide.importing.gtfs_trunk import Trunk, calls_on, merged, trunk_along
from railglide.model.line import Stop
from railglide.model.timetable import Timetable
from railglide.units import KM

MAX_CALLS = 100_000  # in a day: more would pass the limit on values in a file
MAX_PATTERNS = 2_000

# A shape that differs from the line in length by more than both of these takes another way.
_OTHER_WAY_SHARE, _OTHER_WAY_M = 0.1, 500.0


class _Pattern(NamedTuple):
    """What trips share that differ only in their times."""

    stations: tuple[Station, ...]
    shape_id: str


class _Trip(NamedTuple):
    id: str
    service: str
    pattern: _Pattern
    calls: list[Row]


def read_day(
    feed: Feed, wanted: Sequence[str], day: date, file_name: str, along: str | None = None
) -> Draft:
    """The line is laid from the trips of all days, so that its tables serve every day. Where the
    route branches, it follows the trip `along`, or else one with the most stops."""
    routes, assumed = _routes(feed, wanted), list[str]()
    trips = _trips(feed, routes, assumed)
    running = services_on(feed, {trip.service for trip in trips}, day, assumed)
    trunk, ways = _trunk(feed, trips, along, assumed)
    names = (station.name for station in trunk.stations)
    stops = distinct_names([Stop(*s) for s in zip(names, trunk.positions().tolist(), strict=True)])
    title = ", ".join(map(route_name, routes))[:80]
    part = f"route {', '.join(route['route_id'] for route in routes)} on {day}"
    draft = Draft(
        f"{title}, {stops[0].name[:50]} to {stops[-1].name[:50]}",
        trunk.path(),
        stops,
        assumed=assumed,
        credits=[gtfs_rows.credit(feed, routes[0], part, file_name)],
    )
    gtfs_rows.set_kind(draft, routes[0])
    if all(gap.has_shape for gap in trunk.gaps):
        draft.curves = curves_of(draft.path)
    _add_trips(draft, feed, [trip for trip in trips if trip.service in running], trunk, ways)
    served = {trip.pattern.stations[k] for trip in trips for k in gtfs_rows.calls_among(trip.calls)}
    passed = [stop for stop, at in zip(stops, trunk.stations, strict=True) if at not in served]
    draft.stops = [stop for stop in stops if stop not in passed]
    assumed += gtfs_rows.passed_sentence([stop.name for stop in passed])
    return draft


def _routes(feed: Feed, wanted: Sequence[str]) -> list[Row]:
    chosen: dict[str, Row] = {}
    for text in wanted:
        found = list(gtfs_rows.where(feed, "routes", "route_id", text.strip()))[:1] or [
            row for row in feed.rows("routes", ("route_id",)) if _is_called(row, text)
        ]
        if not found:
            raise FormatError(f"routes.txt has no route {shown(text)}: leave --date out for a list")
        if found[1:]:
            ids = ", ".join(row["route_id"] for row in found[:10])
            raise FormatError(f"several routes are called {shown(text)}: give an id, of {ids}")
        chosen[found[0]["route_id"]] = found[0]
    return [chosen[id_] for id_ in sorted(chosen)]


def _is_called(route: Row, text: str) -> bool:
    names = (route.get(f"route_{part}", "") for part in ("id", "short_name", "long_name"))
    return text.strip().casefold() in {
        name.casefold() for name in (*names, route_name(route)) if name
    }


def _trips(feed: Feed, routes: list[Row], assumed: list[str]) -> list[_Trip]:
    ids = {route["route_id"] for route in routes}
    by_route = gtfs_rows.grouped(
        feed, "trips", "route_id", ids, ("trip_id", "service_id"), also=("shape_id",)
    )
    rows = {row["trip_id"]: row for each in by_route.values() for row in each}
    times = gtfs_rows.grouped(
        feed,
        "stop_times",
        "trip_id",
        rows,
        ("stop_id", "stop_sequence"),
        also=gtfs_rows.CALL_COLUMNS,
    )
    calls = {
        id_: gtfs_rows.in_sequence(
            iter(times.get(id_, ())), "stop_times", "stop_sequence", MAX_STOPS
        )
        for id_ in rows
    }
    orders = {tuple(call["stop_id"] for call in each) for each in calls.values()}
    stops = gtfs_rows.stop_rows(feed, {id_ for order in orders for id_ in order})
    if len(stops) < 2:
        raise FormatError("the route has no trip with two stops")
    if len(stops) > MAX_STOPS:
        raise FormatError(f"the route has more than the limit of {MAX_STOPS:,} stops")
    stations = stations_of(feed, stops, orders, assumed)
    platform = {station: id_ for id_, station in stations.items()}  # one stands for all
    trips = []
    for id_, row in rows.items():
        kept = gtfs_rows.without_repeats(
            [call | {"stop_id": platform[stations[call["stop_id"]]]} for call in calls.pop(id_)]
        )
        pattern = _Pattern(tuple(stations[call["stop_id"]] for call in kept), row["shape_id"])
        trips.append(_Trip(id_, row["service_id"], pattern, kept))
    return trips


def _trunk(
    feed: Feed, trips: list[_Trip], along: str | None, assumed: list[str]
) -> tuple[Trunk, dict[_Pattern, Trunk]]:
    """The line, and the way that each pattern takes by itself."""
    counts = Counter(trip.pattern for trip in trips if len(trip.calls) > 1)
    if not counts:
        raise FormatError("the route has no trip with two stops")
    if len(counts) > MAX_PATTERNS:
        raise FormatError(f"the trips call in more than the limit of {MAX_PATTERNS:,} ways")
    first = next((trip.pattern for trip in trips if trip.id == along), None)
    if along is not None and first not in counts:
        raise FormatError(f"the route has no trip {shown(along)} with two stops")
    shapes = gtfs_rows.shapes_of(feed, {pattern.shape_id for pattern in counts} - {""})
    ways, notes = {}, list[str]()
    for trip in trips:
        if (pattern := trip.pattern) in counts and pattern not in ways:
            shape, clock = shapes.get(pattern.shape_id), gtfs_rows.clock_of(trip.calls)
            placed = path_along(shape, pattern.stations, clock, notes)
            ways[pattern] = trunk_along(pattern.stations, placed)

    def rank(pattern: _Pattern) -> tuple[object, ...]:
        # A trip that goes out and back would lay the line twice. A ring only repeats its end.
        turns_back = len(set(pattern.stations[1:])) < len(pattern.stations) - 1
        size, has_shape = len(set(pattern.stations)), ways[pattern].gaps[0].has_shape
        return pattern != first, turns_back, not has_shape, -size, -counts[pattern], pattern

    ranked = sorted(counts, key=rank)
    trunk = merged([ways[pattern] for pattern in ranked])
    if straight := sum(not gap.has_shape for gap in trunk.gaps):
        assumed.append(
            f"Over {straight} of {len(trunk.gaps)} interstations no shape passes the stops, so "
            "there the line runs straight from stop to stop, and is too short."
        )
    assumed += dict.fromkeys(notes)
    return trunk, ways


def _add_trips(
    draft: Draft, feed: Feed, trips: list[_Trip], trunk: Trunk, ways: dict[_Pattern, Trunk]
) -> None:
    starts = interval_starts(feed, {trip.id for trip in trips})
    if sum(len(trip.calls) * len(starts.get(trip.id, [0])) for trip in trips) > MAX_CALLS:
        raise FormatError(f"the day's trips have more than the limit of {MAX_CALLS:,} calls")
    zone, filled = gtfs_rows.zone_of(feed, draft.assumed), Counter[str]()
    left_out: dict[str, list[str]] = {}
    for trip in trips:
        try:
            stops = [draft.stops[k] for k in _calls(trunk, ways.get(trip.pattern))]
            runs = _runs(trip, stops, starts.get(trip.id), filled)
        except FormatError as error:
            left_out.setdefault(str(error), []).append(trip.id)
        else:
            draft.trips += (replace(run, zone=zone) for run in runs)
    draft.trips.sort(key=lambda trip: (trip.calls[0].departure, trip.name))
    draft.assumed += time_assumptions(filled)
    draft.left_out = [f"{', '.join(ids)}: {cause}." for cause, ids in left_out.items()]
    if not draft.trips:
        raise FormatError(f"none of the day's trips fits the line. {draft.left_out[0][-500:]}")


def _calls(trunk: Trunk, way: Trunk | None) -> list[int]:
    if way is None:
        raise FormatError("it has fewer than two stops")
    remedy = "With --trip, the line is laid along it"
    if off := [station.name for station in way.stations if station not in trunk.stations]:
        raise FormatError(f"it calls off the line, at {', '.join(off)}. {remedy}")
    calls = calls_on(trunk, way.stations)
    if calls is None:
        raise FormatError(f"it turns back, or calls in another order than the line's. {remedy}")
    gaps = trunk.gaps[min(calls) : max(calls)]
    length, own = sum(gap.path.length for gap in gaps), way.positions()[-1]
    if abs(own - length) > max(_OTHER_WAY_SHARE * length, _OTHER_WAY_M) and all(
        gap.has_shape for gap in (*gaps, *way.gaps)
    ):
        raise FormatError(
            f"it goes {own / KM:.1f} km where the line has {length / KM:.1f}. {remedy}"
        )
    return calls


def _runs(
    trip: _Trip, stops: list[Stop], starts: list[float] | None, filled: Counter[str]
) -> list[Timetable]:
    """A trip that runs at intervals has times that only count from its first stop."""
    made = gtfs_rows.calls_among(trip.calls)
    times, stops = gtfs_rows.times_of(trip.calls)[made], [stops[k] for k in made]
    name = trip.id[:190]
    if starts is None:
        return [timetable_of(name, stops, times, filled)]
    return [
        timetable_of(f"{name} {format_clock(start)}", stops, times + start - times[0, 1], filled)
        for start in starts
    ]
