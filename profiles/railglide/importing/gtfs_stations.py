"""A feed's stops as stations: a line has one stop for all the platforms of each."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railglide.geo.plane import steps_along
from railglide.importing.gtfs_files import Feed
from railglide.importing.gtfs_rows import Row, coordinates
from railglide.units import Floats

_ONE_NAME_M = 500.0  # staggered platforms lie up to a long train's length apart
_ONE_PLACE_M = 60.0  # the width of a station, for platforms whose names differ


class Station(NamedTuple):
    name: str
    latitude: float
    longitude: float


def places_of(stations: Sequence[Station]) -> Floats:
    return np.array([(station.latitude, station.longitude) for station in stations])


def stations_of(
    feed: Feed, stops: Mapping[str, Row], orders: Collection[Sequence[str]], assumed: list[str]
) -> dict[str, Station]:
    """By stop id. `orders` are the trips' calls. Stops with one parent are one station, and so are
    stops close together of which no trip calls at both."""
    trips_at: dict[str, set[int]] = {id_: set() for id_ in stops}
    for k, order in enumerate(orders):
        for id_ in order:
            trips_at[id_].add(k)
    ids = sorted(stops)
    places = dict(zip(ids, coordinates([stops[i] for i in ids], "stops", "stop_"), strict=True))
    parents = {i: stops[i].get("parent_station", "") for i in ids}
    wanted = set(parents.values()) - {""}
    rows = feed.rows("stops", ("stop_id",)) if wanted else ()
    titles = {row["stop_id"]: row.get("stop_name") for row in rows if row["stop_id"] in wanted}
    names = {i: titles.get(parents[i]) or stops[i].get("stop_name") or i for i in ids}

    groups: dict[str, list[str]] = {}  # by their first stop
    by_parent: dict[str, str] = {}
    renamed = []
    for id_ in ids:
        first = by_parent.get(parents[id_])
        if first is None and groups and places[id_].any():
            apart = distances_from(places[id_], np.array([places[other] for other in groups]))
            for far, other in sorted(zip(apart, groups, strict=True)):
                is_alike = names[other].casefold() == names[id_].casefold()
                if far < (_ONE_NAME_M if is_alike else _ONE_PLACE_M) and all(
                    trips_at[id_].isdisjoint(trips_at[each]) for each in groups[other]
                ):
                    first = other
                    renamed += [] if is_alike else [f"{names[id_]} as {names[other]}"]
                    break
        groups.setdefault(first or id_, []).append(id_)
        if parents[id_]:
            by_parent[parents[id_]] = first or id_
    if renamed:
        assumed.append(f"Stops that lie side by side are one: {'; '.join(renamed)}.")
    stations: dict[str, Station] = {}
    for first, members in groups.items():
        known = [places[member] for member in members if places[member].any()]
        middle = np.mean(known or [places[first]], axis=0).tolist()
        stations |= dict.fromkeys(members, Station(names[first], *middle))
    return stations


def distances_from(place: Floats, others: Floats) -> Floats:
    there_and_back = np.stack([np.broadcast_to(place, others.shape), others], 1).reshape(-1, 2)
    return steps_along(*there_and_back.T)[::2]
