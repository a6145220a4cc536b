"""Finding the places that a user names in a map, and the stops along a path."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from railglide.formats.contents import FormatError
from railglide.formats.schema import closest, shown
from railglide.formats.sheets.words import words_in
from railglide.geo.plane import steps_along
from railglide.importing.polyline import Polyline
from railglide.importing.rail_map import Place, RailMap
from railglide.importing.routing import ON_TRACK_M, Network
from railglide.model.line import Stop
from railglide.units import Floats

SAME_STOP_M = 150.0  # two places this near along the path are one stop

_COORDINATES = re.compile(r"\s*([+-]?\d+(?:\.\d+)?)\s*,\s*([+-]?\d+(?:\.\d+)?)\s*")
_BY_TRACK_M = 80.0  # from the path to a station's middle
_IN_TRACK_M = 0.2  # a stopping place so near is a point of the track, whatever its tags say
_SAME_NAME_M = 1500.0


def places_called(rails: RailMap, name: str) -> list[Place]:
    if match := _COORDINATES.fullmatch(name):
        latitude, longitude = float(match[1]), float(match[2])
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise FormatError(f"{shown(name)} is no latitude and longitude")
        return [Place(name.strip(), latitude, longitude)]
    words = words_in(name)
    found = [place for place in rails.places if words_in(place.name) == words]
    found = found or [place for place in rails.places if set(words) <= set(words_in(place.name))]
    names = sorted({place.name for place in found})
    if len({tuple(words_in(each)) for each in names}) > 1:
        raise FormatError(f"{shown(name)} may be {' or '.join(map(shown, names[:8]))}")
    if not found:
        near = closest(name, {place.name for place in rails.places})
        hint = f": did you mean {near!r}?" if near else some_stops(rails)
        raise FormatError(f"it has no stop {shown(name)}{hint}")
    latitudes, longitudes = np.transpose([place[1:3] for place in found])
    if found[1:] and steps_along(latitudes, longitudes).max() > _SAME_NAME_M:
        spots = dict.fromkeys(f"{place.latitude:.3f},{place.longitude:.3f}" for place in found)
        raise FormatError(
            f"several stops are called {shown(name)}: give one of {' or '.join([*spots][:6])}"
        )
    return found


def some_stops(rails: RailMap) -> str:
    names = sorted({place.name for place in rails.places})
    listed = ", ".join(name[:40] for name in names[:: max(len(names) // 15, 1)])
    return f". Its {len(names):,} stops include {listed}" if names else ". It names no stops"


def stop_at(path: Polyline, places: list[Place], end: int) -> Stop:
    """The nearest of a stop's places, on the half of the path at that `end` if it is a ring."""
    coordinates = _coordinates(places)
    positions, distances = path.nearest(coordinates)
    best = int(distances.argmin())
    at_end = np.allclose(coordinates[best], (path.latitudes[end], path.longitudes[end]), 0, 1e-7)
    return Stop(places[best].name, float(path.positions[end] if at_end else positions[best]))


def places_by(
    rails: RailMap, network: Network, path: Polyline, kinds: set[str]
) -> tuple[list[Place], list[Place]]:
    """Those beside a path over these `kinds` of track: its own, and those of other railways."""
    own, foreign = list[Place](), list[Place]()
    distances = path.nearest(_coordinates(rails.places))[1] if rails.places else np.zeros(0)
    for place, distance in zip(rails.places, distances, strict=True):
        if distance >= _BY_TRACK_M:
            continue
        if place.sure:
            fits = any(map(place.fits, kinds)) or (place.on_track and distance < _IN_TRACK_M)
        else:
            near = network.near([place])
            assert near is not None
            nearest = near.pieces[near.distances < near.distances.min() + ON_TRACK_M]
            fits = bool(kinds.intersection(network.kinds_of(nearest)))
        (own if fits else foreign).append(place)
    return own, foreign


def _coordinates(places: Sequence[Place]) -> Floats:
    return np.array([place[1:3] for place in places])


def stops_along(places: list[Place], path: Polyline, first: Stop, last: Stop) -> list[Stop]:
    """One for each name, at its stopping place on this track if the map has that."""
    if not places:
        return [first, last]
    positions, distances = path.nearest(_coordinates(places))
    with_places = {place.name for place in places if place.on_track}
    best: dict[str, float] = {}
    for k in distances.argsort():
        place = places[k]
        if distances[k] < ON_TRACK_M or place.name not in with_places:
            best.setdefault(place.name, float(positions[k]))
    stops, ends = [first, last], {0: first, 1: last}
    for name, position in sorted(best.items(), key=lambda each: each[1]):
        near = [k for k, end in ends.items() if abs(end.position - position) < SAME_STOP_M]
        if near:  # a place that was given by coordinates takes the name of the stop there
            unnamed = _COORDINATES.fullmatch(ends[near[0]].name) or ends[near[0]].name in (
                "Start",
                "End",
            )
            stops[-near[0]] = Stop(name, ends[near[0]].position) if unnamed else stops[-near[0]]
        elif (
            name not in (first.name, last.name)
            and stops[-2].position + SAME_STOP_M < position < last.position
        ):
            stops.insert(-1, Stop(name, position))
    return stops
