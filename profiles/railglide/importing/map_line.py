"""A line from a map: the path between two places, or the map's limits for a path that is given."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from railglide.formats.contents import FormatError
from railglide.formats.schema import closest, shown
from railglide.formats.sheets.words import words_in
from railglide.geo.plane import steps_along
from railglide.importing.draft import Draft, distinct_names, spans_where, steps_of
from railglide.importing.heights import add_heights
from railglide.importing.polyline import Polyline
from railglide.importing.rail_map import Place, RailMap
from railglide.importing.routing import NEAR_M, Network, Route
from railglide.model.line import Stop
from railglide.units import KM, Floats

_COORDINATES = re.compile(r"\s*([+-]?\d+(?:\.\d+)?)\s*,\s*([+-]?\d+(?:\.\d+)?)\s*")
_ON_TRACK_M, _BY_TRACK_M = 2.5, 80.0  # from the path: a stopping place, and a station's middle
_SAME_STOP_M = 150.0  # two places this near along the path are one stop
_SAME_NAME_M = 1500.0
_SAMPLE_M, _MATCHED_M = 10.0, 60.0  # a given path is matched this finely, to tracks this near
_VIA_EVERY_M = 3000.0  # it is followed through points this far apart, and through its stops


class _Way(NamedTuple):
    """A route, measured. Limits and tunnels are for the piece from each position to the next."""

    path: Polyline
    positions: Floats
    limits: Floats
    tunnels: Floats
    heights: Floats
    usual_limit: float


def line_between(rails: RailMap, named: Sequence[str | None]) -> Draft:
    """Through the `named` places in order. A map of one track needs no ends."""
    if len(rails.tracks) == 1 and not (named[0] and named[-1]):
        ends = (rails.points[rails.tracks[0].points[k]] for k in (0, -1))
        first, last = (
            [Place(name, *at[:2], True)] for name, at in zip(("Start", "End"), ends, strict=True)
        )
        wanted = [
            _places(rails, name) if name else default
            for name, default in zip((named[0], named[-1]), (first, last), strict=True)
        ]
        points = np.array(rails.tracks[0].points)
        along = np.zeros(len(points) - 1, np.intp)
        route: Route | None = Route(points, along, along)
    else:
        network = Network(rails)
        if not (named[0] and named[-1]):
            raise FormatError(
                f"give --from and --to, each a stop's name or LAT,LON{_some_stops(rails)}"
            )
        wanted = [_places(rails, name or "") for name in named]
        found = [network.near([place[1:3] for place in places]) for places in wanted]
        if None in found:
            raise FormatError(
                f"no track lies within {NEAR_M:g} m of {shown(named[found.index(None)])}"
            )
        route = network.route([each for each in found if each])
    if route is None:
        raise FormatError(
            f"no way along the rails leads from {shown(named[0])} to {shown(named[-1])} "
            "without reversing"
        )
    way = _measured(rails, route)
    first_stop, last_stop = _stop_at(way.path, wanted[0], 0), _stop_at(way.path, wanted[-1], -1)
    start, end = first_stop.position, last_stop.position
    if end - start < _SAME_STOP_M / 10:
        raise FormatError("--to does not lie beyond --from")
    stops = [
        Stop(s.name, s.position - start)
        for s in _stops_along(rails, way.path, first_stop, last_stop)
    ]
    stops = distinct_names(stops)
    path = way.path.between(start, end)
    draft = Draft(
        f"{stops[0].name[:90]} to {stops[-1].name[:90]}", path, stops, credits=[rails.credit]
    )
    at = np.clip(way.positions - start, 0, path.length)
    inside = np.flatnonzero(np.diff(at) > 0)
    draft.limits, draft.usual_limit = (
        steps_of(at[inside].tolist(), way.limits[inside].tolist()),
        way.usual_limit,
    )
    draft.tunnels, draft.curves = spans_where(at.tolist(), way.tunnels.tolist()), path.curves()
    if len(rails.tracks) > 1:
        draft.assumed.append("The path is the shortest that keeps to main tracks where it can.")
    draft.assumed.append("Curves are worked out from the path.")
    add_heights(draft, way.positions - start, way.heights, needed=False)
    return draft


def add_map(draft: Draft, rails: RailMap) -> None:
    """Give the draft the limits and tunnels of the tracks that its path follows."""
    network, path = Network(rails), draft.path
    via = np.union1d(
        [s.position for s in draft.stops],
        np.arange(0, path.length - _VIA_EVERY_M / 2, _VIA_EVERY_M),
    )
    if len(path.positions) == len(draft.stops):  # straight from stop to stop, so not on the rails
        via = path.positions
    found = [network.near([path.plane.coordinates(*point)]) for point in path.points_at(via)]
    at = np.arange(0, path.length, _SAMPLE_M)
    samples = np.array(
        [path.plane.coordinates(*point) for point in path.points_at(at + _SAMPLE_M / 2)]
    )
    limits, tunnels, matched = (
        np.full(len(at), np.nan),
        np.zeros(len(at), bool),
        np.zeros(len(at), bool),
    )
    for mapped, group in groupby(zip(via, found, strict=True), lambda each: each[1] is not None):
        places, near = zip(*group, strict=True)
        if not (mapped and near[1:] and (route := network.route(near))):
            continue
        way = _measured(rails, route)
        rows = np.flatnonzero((at > places[0] - _VIA_EVERY_M) & (at < places[-1] + _VIA_EVERY_M))
        positions, distances = way.path.nearest(samples[rows])
        close = distances < (NEAR_M if via is path.positions else _MATCHED_M)
        pieces = np.clip(way.positions.searchsorted(positions[close]) - 1, 0, len(way.limits) - 1)
        rows = rows[close]
        limits[rows], tunnels[rows], matched[rows] = way.limits[pieces], way.tunnels[pieces], True
    if not matched.any():
        raise FormatError("the trip does not run along any of its tracks")
    draft.limits = steps_of(at.tolist(), limits.tolist())
    draft.tunnels = spans_where([*at, path.length], tunnels.tolist())
    draft.credits.append(rails.credit)
    if missed := (~matched).sum() * _SAMPLE_M:
        draft.assumed.append(f"Over {missed / KM:.2f} km the map has no track along the trip.")


def _measured(rails: RailMap, route: Route) -> _Way:
    points = np.array([rails.points[k] for k in route.points])
    tracks = [rails.tracks[k] for k in route.tracks]
    return _Way(
        Polyline.through(points[:, :2]),
        np.append(0.0, steps_along(points[:, 0], points[:, 1]).cumsum()),
        np.array([track.limits[way] for track, way in zip(tracks, route.ways, strict=True)]),
        np.array([track.in_tunnel for track in tracks]),
        points[:, 2],
        min(track.usual_limit for track in tracks),
    )


def _places(rails: RailMap, name: str) -> list[Place]:
    if match := _COORDINATES.fullmatch(name):
        latitude, longitude = float(match[1]), float(match[2])
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise FormatError(f"{shown(name)} is no latitude and longitude")
        return [Place(name.strip(), latitude, longitude, True)]
    words = words_in(name)
    found = [place for place in rails.places if words_in(place.name) == words]
    found = found or [place for place in rails.places if set(words) <= set(words_in(place.name))]
    names = sorted({place.name for place in found})
    if len({tuple(words_in(each)) for each in names}) > 1:
        raise FormatError(f"{shown(name)} may be {' or '.join(map(shown, names[:8]))}")
    if not found:
        near = closest(name, {place.name for place in rails.places})
        hint = f": did you mean {near!r}?" if near else _some_stops(rails)
        raise FormatError(f"it has no stop {shown(name)}{hint}")
    latitudes, longitudes = np.transpose([place[1:3] for place in found])
    if found[1:] and steps_along(latitudes, longitudes).max() > _SAME_NAME_M:
        spots = dict.fromkeys(f"{place.latitude:.3f},{place.longitude:.3f}" for place in found)
        raise FormatError(
            f"several stops are called {shown(name)}: give one of {' or '.join([*spots][:6])}"
        )
    return found


def _some_stops(rails: RailMap) -> str:
    names = sorted({place.name for place in rails.places})
    listed = ", ".join(name[:40] for name in names[:: max(len(names) // 15, 1)])
    return f". Its {len(names):,} stops include {listed}" if names else ". It names no stops"


def _stop_at(path: Polyline, places: list[Place], end: int) -> Stop:
    """The nearest of a stop's places, on the half of the path at that `end` if it is a ring."""
    coordinates = np.array([place[1:3] for place in places])
    positions, distances = path.nearest(coordinates)
    best = int(distances.argmin())
    at_end = np.allclose(coordinates[best], (path.latitudes[end], path.longitudes[end]), 0, 1e-7)
    return Stop(places[best].name, float(path.positions[end] if at_end else positions[best]))


def _stops_along(rails: RailMap, path: Polyline, first: Stop, last: Stop) -> list[Stop]:
    """One for each name, at its stopping place on this track if the map has that."""
    if not rails.places:
        return [first, last]
    positions, distances = path.nearest(np.array([place[1:3] for place in rails.places]))
    with_places = {place.name for place in rails.places if place.on_track}
    best: dict[str, float] = {}
    for k in distances.argsort():
        place = rails.places[k]
        if distances[k] < (_ON_TRACK_M if place.name in with_places else _BY_TRACK_M):
            best.setdefault(place.name, float(positions[k]))
    stops, ends = [first, last], {0: first, 1: last}
    for name, position in sorted(best.items(), key=lambda each: each[1]):
        near = [k for k, end in ends.items() if abs(end.position - position) < _SAME_STOP_M]
        if near:  # a place that was given by coordinates takes the name of the stop there
            unnamed = _COORDINATES.fullmatch(ends[near[0]].name) or ends[near[0]].name in (
                "Start",
                "End",
            )
            stops[-near[0]] = Stop(name, ends[near[0]].position) if unnamed else stops[-near[0]]
        elif (
            name not in (first.name, last.name)
            and stops[-2].position + _SAME_STOP_M < position < last.position
        ):
            stops.insert(-1, Stop(name, position))
    return stops
