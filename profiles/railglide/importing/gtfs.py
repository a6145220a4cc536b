"""One trip of a GTFS feed as a line and a timetable."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from railglide.formats.clock import format_clock
from railglide.formats.contents import FormatError
from railglide.formats.plausibility import MAX_STOPS
from railglide.formats.schema import shown
from railglide.importing.draft import Draft, distinct_names
from railglide.importing.gtfs_calendar import interval_starts
from railglide.importing.gtfs_files import Feed
from railglide.importing.gtfs_path import curves_of, path_along
from railglide.importing.gtfs_rows import (
    calls_among,
    clock_of,
    coordinates,
    credit,
    in_sequence,
    passed_sentence,
    route_name,
    set_kind,
    shapes_of,
    stop_rows,
    times_of,
    where,
    without_repeats,
    zone_of,
)
from railglide.importing.gtfs_stations import Station
from railglide.importing.gtfs_times import time_assumptions, timetable_of
from railglide.model.line import Stop


def read_trip(feed: Feed, trip_id: str, file_name: str) -> Draft:
    trip = next(where(feed, "trips", "trip_id", trip_id, "route_id"), None)
    if trip is None:
        raise FormatError(f"trips.txt has no trip {shown(trip_id)}: leave --trip out for a list")
    route = next(
        where(feed, "routes", "route_id", trip["route_id"]), {"route_id": trip["route_id"]}
    )
    calls = in_sequence(
        where(feed, "stop_times", "trip_id", trip_id, "stop_id", "stop_sequence"),
        "stop_times",
        "stop_sequence",
        MAX_STOPS,
    )
    calls = without_repeats(calls)
    if len(calls) < 2:
        raise FormatError(f"stop_times.txt has fewer than two stops for trip {shown(trip_id)}")
    known, assumed = stop_rows(feed, {call["stop_id"] for call in calls}), list[str]()
    stops, shape_id = [known[call["stop_id"]] for call in calls], trip.get("shape_id", "")
    places = coordinates(stops, "stops", "stop_")
    shape = shapes_of(feed, {shape_id} - {""}).get(shape_id)
    stations = [
        Station(stop.get("stop_name") or stop["stop_id"], *place)
        for stop, place in zip(stops, places.tolist(), strict=True)
    ]
    path, positions, has_shape = path_along(shape, stations, clock_of(calls), assumed)
    if not has_shape:
        why = "The trip has no shape" if shape is None else "The trip's shape misses its stops"
        assumed.append(f"{why}, so the line runs straight from stop to stop, and is too short.")
    made = calls_among(calls)
    assumed += passed_sentence([s.name for k, s in enumerate(stations) if k not in made])
    named = distinct_names([Stop(stations[k].name, float(positions[k])) for k in made])
    title = f"{route_name(route)[:80]}, {named[0].name[:50]} to {named[-1].name[:50]}"
    draft = Draft(
        title,
        path,
        named,
        assumed=assumed,
        credits=[credit(feed, route, f"trip {trip_id}", file_name)],
    )
    set_kind(draft, route)
    draft.curves = curves_of(path) if has_shape else []
    times, filled = times_of(calls)[made], Counter[str]()
    if starts := interval_starts(feed, {trip_id}).get(trip_id):
        assumed.append(
            f"The trip runs at intervals. This is its first run, at {format_clock(starts[0])}."
        )
        times += starts[0] - times[0, 1]
    timetable = timetable_of(f"Trip {trip_id}"[:190], named, times, filled)
    assumed += time_assumptions(filled)
    draft.timetable = replace(timetable, zone=zone_of(feed, assumed))
    return draft
