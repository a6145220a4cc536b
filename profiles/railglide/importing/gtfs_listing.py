"""A feed's routes, with a few trips of each to choose from."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import islice

from railglide.importing.gtfs_files import Feed
from railglide.importing.gtfs_rows import route_name, usual_limit

MOST_ROUTES, MOST_TRIPS = 40, 6
_MOST_OF_ONE_ROUTE = 2_000
_MAX_ROUTES = 500_000


@dataclass
class RouteTrips:
    """`trips` has where each of a few trips is bound for, by its id."""

    id: str
    name: str
    count: int = 0
    trips: dict[str, str] = field(default_factory=dict)


def routes_in(feed: Feed, wanted: str | None) -> tuple[list[RouteTrips], int]:
    """The first routes, those on rails before others, and how many more there are. With `wanted`,
    those that have it in their id or name, and more trips of each."""
    rows = islice(feed.rows("routes", ("route_id",)), _MAX_ROUTES)
    named = [(usual_limit(row) is None, row["route_id"], route_name(row)) for row in rows]
    named = [each for each in named if (wanted or "").casefold() in " ".join(each[1:]).casefold()]
    named.sort(key=lambda each: (each[1] != wanted, each[0]))
    routes = {id_: RouteTrips(id_, name) for _, id_, name in named[:MOST_ROUTES]}
    for trip in feed.rows("trips", ("route_id", "trip_id")):
        if route := routes.get(trip["route_id"]):
            route.count += 1
            bound = trip.get("trip_headsign") or f"direction {trip.get('direction_id') or 0}"
            is_new = len(route.trips) < MOST_TRIPS and bound not in route.trips.values()
            if is_new or (wanted and route.count <= _MOST_OF_ONE_ROUTE // len(routes)):
                route.trips[trip["trip_id"]] = bound
    return [*routes.values()], max(len(named) - MOST_ROUTES, 0)
