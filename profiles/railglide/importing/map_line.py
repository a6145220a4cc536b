"""A line from a map: the path between two places, or the map's limits for a path that is given."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from railglide.formats.contents import FormatError
from railglide.formats.schema import shown
from railglide.geo.plane import steps_along
from railglide.importing.draft import Draft, distinct_names, spans_where, steps_of, stretches
from railglide.importing.heights import add_heights
from railglide.importing.map_places import (
    SAME_STOP_M,
    places_by,
    places_called,
    some_stops,
    stop_at,
    stops_along,
)
from railglide.importing.map_tags import MODES, USUAL_KMH, Passage, passage
from railglide.importing.polyline import Polyline
from railglide.importing.rail_map import Place, RailMap
from railglide.importing.routing import NEAR_M, Indices, Near, Network, Route
from railglide.model.line import Span, Stop
from railglide.units import KM, KMH, Floats

_SAMPLE_M, _MATCHED_M = 10.0, 60.0  # a given path is matched this finely, to tracks this near
_VIA_EVERY_M = 3000.0  # it is followed through points this far apart, and through its stops
_LEAST_VIA_M = 50.0  # and this near to each other at a gap in the map
_MOST_NAMED = 8  # stops, tags or values in one sentence
_UNMAPPED = passage({}, True)


class _Way(NamedTuple):
    """A route, measured. A passage is for the piece from each position to the next."""

    path: Polyline
    points: Indices
    positions: Floats
    passages: list[Passage]


def line_between(rails: RailMap, named: Sequence[str | None]) -> Draft:
    """Through the `named` places in order. A map of one track needs no ends."""
    network, assumed = Network(rails), [*rails.assumed]
    if named[0] and named[-1]:
        wanted = [places_called(rails, name or "") for name in named]
        way = _quickest(rails, network, wanted, assumed)
    elif len(rails.tracks) == 1:
        points = np.array(rails.tracks[0].points)
        wanted = [
            places_called(rails, name) if name else [Place(end, *rails.points[points[k]][:2])]
            for k, name, end in ((0, named[0], "Start"), (-1, named[-1], "End"))
        ]
        along = np.zeros(len(points) - 1, np.intp)
        way = _measured(rails, Route(points, along, along))
    else:
        ends = (rails.points[rails.tracks[0].points[k]] for k in (0, -1))
        first = "The first runs from {:.5f},{:.5f} to {:.5f},{:.5f}".format(
            *(degrees for end in ends for degrees in end[:2])
        )
        raise FormatError(
            f"it has {len(rails.tracks):,} tracks: give --from and --to, each a stop's name or "
            f"LAT,LON{some_stops(rails) if rails.places else f'. {first}'}"
        )
    first_stop, last_stop = stop_at(way.path, wanted[0], 0), stop_at(way.path, wanted[-1], -1)
    start, end = first_stop.position, last_stop.position
    if end - start < SAME_STOP_M / 10:
        raise FormatError("--to does not lie beyond --from")
    kinds, path = {each.kind for each in way.passages}, way.path.between(start, end)
    own, foreign = places_by(rails, network, way.path, kinds)
    stops = stops_along(own, way.path, first_stop, last_stop)
    if names := sorted({place.name for place in foreign} - {stop.name for stop in stops}):
        assumed.append(f"Stops of other kinds of railway are left out: {_listed(names)}.")
    stops = distinct_names([Stop(stop.name, stop.position - start) for stop in stops])
    title = f"{stops[0].name[:90]} to {stops[-1].name[:90]}"
    draft = Draft(title, path, stops, curves=path.curves(), assumed=assumed)
    draft.usual_limit = min(USUAL_KMH[kind] for kind in kinds) * KMH
    assumed.append("Curves are worked out from the path.")
    at = np.clip(way.positions - start, 0, path.length)
    inside = np.flatnonzero(np.diff(at) > 0)
    _add_tracks(draft, at[inside], [way.passages[k] for k in inside])
    _add_points(draft, rails, way.positions - start, way.points)
    return draft


def _quickest(
    rails: RailMap, network: Network, wanted: list[list[Place]], assumed: list[str]
) -> _Way:
    found = [*takewhile(bool, map(network.near, wanted))]
    places, names = [near for near in found if near], [shown(each[0].name) for each in wanted]
    if len(places) < len(wanted):
        cause = f"no track lies within {NEAR_M:g} m of {names[len(places)]}"
        raise FormatError(". ".join([cause, *rails.assumed[:1]]))
    routes, count = network.routes(places)
    if count < len(places):
        raise FormatError(
            f"no way along the rails leads from {names[0]} to {names[count]}"
            f"{network.why_no_way(places[: count + 1])}"
        )
    ways = [_measured(rails, route) for route in routes]
    kinds, *others = (" and ".join(sorted({p.kind for p in way.passages} - {""})) for way in ways)
    if len(rails.tracks) > 1:
        assumed.append(
            f"The path is the quickest{f' on railway={kinds}' * bool(kinds)} "
            "that keeps to main tracks where it can."
        )
    if others := sorted(set(others) - {kinds, ""}):
        assumed.append(
            f"There is a way on railway={' or '.join(others)} too: for that, give places on its "
            "track as LAT,LON."
        )
    return ways[0]


def add_map(draft: Draft, rails: RailMap) -> None:
    """Give the draft what the map says of the tracks that its path follows."""
    network, path = Network(rails), draft.path
    straight = len(path.positions) == len(draft.stops)  # from stop to stop, so not on the rails
    reach = NEAR_M if straight else _MATCHED_M
    at = np.arange(0, path.length, _SAMPLE_M)
    middles = np.minimum(at + _SAMPLE_M / 2, path.length)
    samples, passages = _coordinates(path, middles), [_UNMAPPED] * len(at)
    points, positions = [], []
    for span, way in _ways_along(draft, rails, network, straight):
        rows = np.arange(*middles.searchsorted([span.start, span.end + _SAMPLE_M / 2]))
        along, distances = way.path.nearest(samples[rows])
        pieces = np.clip(way.positions.searchsorted(along) - 1, 0, len(way.passages) - 1)
        for row, piece in zip(rows[distances < reach], pieces[distances < reach], strict=True):
            passages[row] = way.passages[piece]
        places = np.array([rails.points[point][:2] for point in way.points])
        along, distances = path.between(span.start, span.end).nearest(places)
        points.append(way.points[distances < reach])
        positions.append(span.start + along[distances < reach])
    missed = [each is _UNMAPPED for each in passages]
    if all(missed):
        raise FormatError("the trip does not run along any of its tracks")
    if gaps := spans_where([*at, path.length], missed):
        draft.assumed.append(
            f"Over {sum(gap.end - gap.start for gap in gaps) / KM:.2f} km the map has no track "
            f"along the trip: {stretches(gaps)}."
        )
    _add_tracks(draft, at, passages)
    _add_points(draft, rails, np.hstack(positions), np.hstack(points))


def _ways_along(
    draft: Draft, rails: RailMap, network: Network, straight: bool
) -> Iterator[tuple[Span, _Way]]:
    """A new one begins where the trip reverses, and beyond a gap in the map."""
    stops, kinds = np.array([stop.position for stop in draft.stops]), MODES.get(draft.mode, ())

    def via(at: float) -> tuple[float, Near | None]:
        y, x = _coordinates(draft.path, np.array([at]))[0]
        return at, network.near([Place("", y, x, kinds=kinds)])

    for start, run in draft.path.runs():
        end = start + run.length
        between = () if straight else np.arange(start, end - _VIA_EVERY_M / 2, _VIA_EVERY_M)
        places = np.hstack([start, stops, between, end]).clip(start, end)
        ahead = [*map(via, np.unique(places.round(1)).tolist())]
        while ahead[1:]:
            found = [near for _, near in takewhile(lambda each: each[1], ahead) if near]
            routes, count = network.routes(found) if found[1:] else ([], 1)
            first, last = ahead[0][0], ahead[max(count - 1, 1)][0]
            if routes:
                yield Span(first, last), _measured(rails, routes[0])
            elif not straight and last - first > _LEAST_VIA_M and (found or ahead[1][1]):
                ahead.insert(1, via((first + last) / 2))
                continue
            del ahead[: max(count - 1, 1)]


def _coordinates(path: Polyline, positions: Floats) -> Floats:
    return np.array([path.plane.coordinates(*point) for point in path.points_at(positions)])


def _measured(rails: RailMap, route: Route) -> _Way:
    coordinates = np.array([rails.points[k][:2] for k in route.points])
    path = Polyline.through(coordinates)
    pieces = zip(route.tracks, route.ways, strict=True)
    positions = np.append(0.0, steps_along(*coordinates.T).cumsum())
    return _Way(path, route.points, positions, [rails.tracks[k].passages[way] for k, way in pieces])


def _add_tracks(draft: Draft, at: Floats, passages: list[Passage]) -> None:
    """Each passage holds from its position to the next."""
    starts = at.tolist()
    edges = [*starts, draft.path.length]
    draft.limits = steps_of(starts, [each.limit for each in passages])
    draft.tunnels = spans_where(edges, [each.in_tunnel for each in passages])
    draft.off_ground = spans_where(edges, [each.off_ground for each in passages])
    gradients = np.array([each.gradient for each in passages])
    if sloped := spans_where(edges, np.isfinite(gradients).tolist()):
        draft.gradients = steps_of(starts, np.nan_to_num(gradients).tolist())
        draft.assumed.append(
            f"Gradients are from the tag incline, at {stretches(sloped)}. Elsewhere the line is "
            "level: see --heights."
        )
    unused: dict[str, list[str]] = {}
    for key, value in dict.fromkeys(tag for each in passages for tag in each.unused):
        unused.setdefault(key, []).append(value)
    for key in [*unused][:_MOST_NAMED]:
        spans = spans_where(edges, [key in dict(each.unused) for each in passages])
        fate = "is not used"
        if key in ("maxspeed", "maxspeed:forward", "maxspeed:backward", "maxspeed:both_ways"):
            fate = "is not one speed, so the lowest holds if it has any"
        where = f"{_listed(unused[key])} at {stretches(spans)}"
        draft.assumed.append(f"The tag {key[:60]} {fate}: {where}.")
    if more := [*unused][_MOST_NAMED:]:
        draft.assumed.append(f"Nor are these tags used: {_listed(more)}.")


def _add_points(draft: Draft, rails: RailMap, positions: Floats, points: Indices) -> None:
    on_line = points[(positions >= 0) & (positions <= draft.path.length)].tolist()
    if keys := sorted({key for point in on_line for key in rails.unused.get(point, ())}):
        draft.assumed.append(f"Tags of signals and other points are not used: {_listed(keys)}.")
    heights = np.array([rails.points[point][2] for point in points])
    add_heights(draft, positions, heights, needed=False)
    draft.credits.append(rails.credit)


def _listed(texts: list[str]) -> str:
    return ", ".join(map(shown, texts[:_MOST_NAMED])) + " and more" * (len(texts) > _MOST_NAMED)
