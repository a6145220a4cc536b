"""One line through the stations of many trips, which may skip some, end early or run back."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railglide.importing.gtfs_path import OFF_SHAPE_M, Placed
from railglide.importing.gtfs_stations import Station, places_of
from railglide.importing.polyline import Polyline
from railglide.units import Floats

# With no shape, a station is between two others if the way by it is at most this much longer.
# A trip that comes back to the line is good evidence; one that ends there may be on a branch.
_DETOUR_ON_THE_WAY, _DETOUR_AT_AN_END = 1.5, 1.15
_LEAST_GAP_M = 2.0


class Gap(NamedTuple):
    """The track from one station to the next. Without a shape it is straight."""

    path: Polyline
    has_shape: bool


class Trunk(NamedTuple):
    """A ring has its first station at the end too."""

    stations: list[Station]
    gaps: list[Gap]

    def reversed(self) -> Trunk:
        gaps = [Gap(gap.path.reversed(), gap.has_shape) for gap in self.gaps[::-1]]
        return Trunk(self.stations[::-1], gaps)

    def positions(self) -> Floats:
        return np.cumsum([0.0, *(gap.path.length for gap in self.gaps)])

    def path(self) -> Polyline:
        """Where two shapes do not quite meet, the step between them is not counted."""
        starts = self.positions()
        parts = [
            np.c_[gap.path.positions + start, gap.path.coordinates][bool(k) :]
            for k, (gap, start) in enumerate(zip(self.gaps, starts, strict=False))
        ]
        return Polyline(*np.vstack(parts).T)


def trunk_along(stations: Sequence[Station], placed: Placed) -> Trunk:
    path, positions, has_shape = placed
    gaps = [Gap(path.between(a, b), has_shape) for a, b in pairwise(positions)]
    return Trunk(list(stations), gaps)


def merged(trips: Sequence[Trunk]) -> Trunk:
    """The first, with the stations of each other one that keeps to it or runs on from its end."""
    trunk, waiting = trips[0], list(trips[1:])
    while True:  # a trip may reach the line only by way of a later one
        size, left = len(trunk.stations), []
        for trip in waiting:
            if set(trip.stations) <= set(trunk.stations):
                continue
            if ways := [way for each in (trip, trip.reversed()) if (way := _joined(trunk, each))]:
                trunk = min(ways, key=lambda way: way.positions()[-1])
            else:
                left.append(trip)
        if len(trunk.stations) == size:
            return trunk
        waiting = left


def calls_on(trunk: Trunk, stations: Sequence[Station]) -> list[int] | None:
    """Their indices, if the stations lie in this order either way. On a ring, the short way."""
    found = []
    for start in (k for k, each in enumerate(trunk.stations) if each == stations[0]):
        for rest in (range(start, len(trunk.stations)), range(start, -1, -1)):
            ahead = iter(rest)
            calls = [next((k for k in ahead if trunk.stations[k] == s), -1) for s in stations]
            if -1 not in calls:
                found.append(calls)
    return min(found, key=lambda calls: abs(calls[-1] - calls[0]), default=None)


def _joined(trunk: Trunk, trip: Trunk) -> Trunk | None:
    """For a trip that runs in the line's direction: on from a station of both, then back."""
    shared = next((each for each in trip.stations if each in trunk.stations), None)
    if shared is None or len(set(trip.stations)) < len(trip.stations):
        return None
    onward = _followed(trunk, trip, shared)
    back = onward and _followed(onward.reversed(), trip.reversed(), shared)
    return back and back.reversed()


def _followed(trunk: Trunk, trip: Trunk, start: Station) -> Trunk | None:
    stations, gaps = list(trunk.stations), list(trunk.gaps)
    at = stations.index(start)
    for k in range(trip.stations.index(start) + 1, len(trip.stations)):
        station = trip.stations[k]
        rejoins = next((each for each in trip.stations[k:] if each in stations), None)
        if rejoins and rejoins not in stations[at + 1 :]:
            return None
        end = stations.index(rejoins, at + 1) if rejoins else len(gaps)
        if station == rejoins:
            at = end
            continue
        detour = _DETOUR_ON_THE_WAY if rejoins else _DETOUR_AT_AN_END
        fits = [(split, g) for g in range(at, end) if (split := _split(gaps[g], station, detour))]
        if fits:
            (_, halves), at = min(fits, key=lambda fit: fit[0][0])
            gaps[at : at + 1] = halves
        elif not rejoins and (beyond := _beyond(trip.gaps[k - 1], stations[at + 1 :])):
            at = len(gaps)
            gaps.append(beyond)
        else:
            return None
        at += 1
        stations.insert(at, station)
    return Trunk(stations, gaps)


def _beyond(gap: Gap, passed: list[Station]) -> Gap | None:
    """What is left of a gap after the stations that it must pass, if it does."""
    for station in passed:
        split = _split(gap, station, _DETOUR_AT_AN_END)
        if split is None:
            return None
        gap = split[1][1]
    return gap


def _split(gap: Gap, station: Station, detour: float) -> tuple[float, list[Gap]] | None:
    """If the station lies on the gap: how far off, and the parts before and after it."""
    path, place = gap.path, places_of([station])
    (position,), (off,) = path.nearest(place)
    if not _LEAST_GAP_M <= position <= path.length - _LEAST_GAP_M:
        return None
    if gap.has_shape:
        parts = path.between(0, position), path.between(position, path.length)
        fits = off < OFF_SHAPE_M
    else:
        ends = path.coordinates[[0, -1]]
        by_it = Polyline.through(np.vstack([ends[0], place, ends[1]]))
        parts = by_it.between(0, by_it.positions[1]), by_it.between(*by_it.positions[1:])
        fits = by_it.length <= detour * path.length
    return (float(off), [Gap(part, gap.has_shape) for part in parts]) if fits else None
