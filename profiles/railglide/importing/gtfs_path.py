"""The path of a trip, and where its stops lie on it, also where the feed misplaces some."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railglide.formats.contents import FormatError
from railglide.geo.plane import steps_along
from railglide.importing.gtfs_stations import Station, distances_from, places_of
from railglide.importing.polyline import Polyline
from railglide.model.line import Curve
from railglide.units import KM, Floats

OFF_SHAPE_M = 300.0  # a stop that is further from its trip's shape shows that to be wrong
_MISPLACED_M = 2_000.0  # from here on, the shape's nearest point says less than the stop's time
_AS_GOOD_M = 50.0  # in the sum of the stops' distances from a shape
_CLOSE_POINTS_M = 150.0  # a shape with points further apart than this shows no true curves
_FAR_M = 20_000.0  # a shorter step may be true, whatever the times or the other points say
_WINDING, _MOST_LAPS = 1.3, 4  # a ring is up to this much longer than the chords between its stops
_TOP_SPEED_MS, _ROUNDED_S = 100.0, 60.0  # no train averages more, and times are whole minutes
_UNTIMED_S = 3 * 3600.0  # the longest run between stops whose times say nothing

_Mask = NDArray[np.bool_]


class Placed(NamedTuple):
    """The path from the first stop to the last, and the stops' positions on it."""

    path: Polyline
    positions: Floats
    has_shape: bool


class _Fit(NamedTuple):
    path: Polyline
    positions: Floats
    distances: Floats


def path_along(
    shape: Floats | None, stations: Sequence[Station], clock: Floats, assumed: list[str]
) -> Placed:
    """`clock` has a time for each stop, or NaN. It places a stop whose coordinates are wrong."""
    places = places_of(stations)
    found = None if shape is None else _on_shape(_without_spikes(shape, places, assumed), places)
    if found:
        path, positions, distances = found
        sound = distances < _MISPLACED_M
        if far := _names(stations, sound & (distances > OFF_SHAPE_M)):
            assumed.append(
                f"Stops over {OFF_SHAPE_M:g} m from the shape are at its nearest point: {far}."
            )
        path, positions = path.between(*positions[[0, -1]]), positions[sound] - positions[0]
    else:
        sound = _within_reach(stations, clock)
        path = Polyline.through(places[sound])
        positions = path.positions
        if len(positions) < sound.sum():
            k = int(np.flatnonzero(sound)[steps_along(*places[sound].T).argmin()])
            raise FormatError(f"stops.txt: {stations[k].name} has the next stop's coordinates")
    if wrong := _names(stations, ~sound):
        assumed.append(
            "Stops whose coordinates are missing or far off the line are placed by their times, "
            f"which is rough: {wrong}. Correct them in stops.txt."
        )
        rising = _rising(clock)
        positions = np.interp(rising, rising[sound], positions)
    return Placed(path, positions, found is not None)


def curves_of(path: Polyline) -> list[Curve]:
    """Of a path along a shape."""
    return path.curves() if np.median(np.diff(path.positions)) < _CLOSE_POINTS_M else []


def _names(stations: Sequence[Station], marked: _Mask) -> str:
    return ", ".join(dict.fromkeys(stations[k].name for k in np.flatnonzero(marked).tolist()))


def _without_spikes(shape: Floats, places: Floats, assumed: list[str]) -> Floats:
    """Without points at 0, 0, and those that it goes far out to and back from, but for a stop."""
    kept = shape[shape.any(axis=1)]
    steps = steps_along(*kept.T) if len(kept) > 2 else np.zeros(2)
    spikes = [
        k + 1
        for k in np.flatnonzero(np.minimum(steps[:-1], steps[1:]) > _FAR_M).tolist()
        if steps_along(*kept[[k, k + 2]].T)[0] < _MISPLACED_M
        and distances_from(kept[k + 1], places).min() > _MISPLACED_M
    ]
    kept = np.delete(kept, spikes, axis=0)
    if count := len(shape) - len(kept):
        assumed.append(f"Points of the shape that lie far from the rest ({count}) are left out.")
    return kept


def _on_shape(shape: Floats, places: Floats) -> _Fit | None:
    """None unless it passes both ends and most stops. One far from it has no position."""
    if len(shape) < 2:
        return None
    path = Polyline.through(shape)
    near = path.nearest(places)[1] < _MISPLACED_M
    if not near[[0, -1]].all():
        return None
    fits = [
        _Fit(way, *found)
        for way in _ways(path, places[near])
        if (found := way.in_order(places[near]))
    ]
    if not fits:
        return None
    least = min(fit.distances.sum() for fit in fits)
    best = min(
        (fit for fit in fits if fit.distances.sum() <= least + _AS_GOOD_M),
        key=lambda fit: (fit.path is not path, np.ptp(fit.positions)),
    )
    positions, distances = np.full((2, len(places)), math.inf)
    positions[near], distances[near] = best.positions, best.distances
    passes = np.median(best.distances) < OFF_SHAPE_M and distances[[0, -1]].max() < _MISPLACED_M
    return _Fit(best.path, positions, distances) if passes else None


def _ways(path: Polyline, places: Floats) -> Iterator[Polyline]:
    """Some feeds give both directions one shape, and a ring's may begin anywhere on it."""
    is_ring = steps_along(*path.coordinates[[0, -1]].T)[0] < min(OFF_SHAPE_M, path.length / 2)
    for way in (path, path.reversed()):
        yield way
        if is_ring:
            lap = way.length + OFF_SHAPE_M
            length = min(max(_WINDING * steps_along(*places.T).sum(), lap), _MOST_LAPS * lap)
            laps = Polyline.through(np.tile(way.coordinates, (math.ceil(length / lap) + 1, 1)))
            start = way.nearest(places[:1])[0][0]
            yield laps.between(start, min(start + length, laps.length))


def _within_reach(stations: Sequence[Station], clock: Floats) -> _Mask:
    """The stops that a train could reach in time, from the longest sequence of such stops."""
    places = places_of(stations)

    def apart(a: int, b: int) -> float:
        return float(steps_along(*places[[a, b]].T)[0])

    def reaches(a: int, b: int) -> bool:
        time = clock[max(a, b)] - clock[min(a, b)]
        reach = _TOP_SPEED_MS * (time + _ROUNDED_S if time > 0 else _UNTIMED_S)
        return bool(places[[a, b]].any(axis=1).all() and apart(a, b) <= max(reach, _FAR_M))

    count = len(places)
    runs = np.cumsum([0, *(not reaches(k, k + 1) for k in range(count - 1))])
    anchor = int(np.argmax(np.bincount(runs)[runs] * places.any(axis=1)))
    sound: _Mask = np.arange(count) == anchor
    for onward in (range(anchor + 1, count), range(anchor - 1, -1, -1)):
        last = anchor
        for k in onward:
            if reaches(last, k):
                sound[k], last = True, k
        if onward and last != (k := onward[-1]):
            end = stations[k]
            raise FormatError(
                f"stops.txt: {end.name}, at {end.latitude:g}, {end.longitude:g}, is "
                f"{apart(last, k) / KM:,.0f} km from {stations[last].name}, which no train runs "
                "in the trip's time: correct the coordinates, or the times"
            )
    return sound


def _rising(clock: Floats) -> Floats:
    """Stops with no time, or with none later than those before, are evenly spaced."""
    order = np.arange(len(clock), dtype=float)
    later = clock > np.append(-math.inf, np.fmax.accumulate(clock)[:-1])
    return np.interp(order, order[later], clock[later]) if later[[0, -1]].all() else order
