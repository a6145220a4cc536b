"""The quickest way from place to place, on one kind of railway and with no reversal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from railglide.extras import geo_extra
from railglide.formats.contents import FormatError
from railglide.geo.plane import Plane
from railglide.importing.map_tags import SYSTEMS, USUAL_KMH
from railglide.importing.rail_map import Place, RailMap
from railglide.units import KMH, Floats

with geo_extra():
    import shapely

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

NEAR_M = 500.0  # a place that is further from every track is not on the railway
_BESIDE_M = 80.0  # tracks up to this much further than the nearest may serve a place too
ON_TRACK_M = 2.5  # about half the way to the next track
_OFF_PACE = 0.3  # s for each metre from a place to its track: some times that of running it
_OFF_TIMES = 1.5  # and at least this many times the track's own, or a path would end short of it
_UNKNOWN_SHARE = 0.9  # of the speed that a track with no limit may have: a known one is preferred
_ACCELERATION = 0.5  # m/s², up and down: for the time that a change of limit costs
_SHARPEST_TURN = math.radians(60)  # at a junction; a sharper one is from one branch to the other
_MOST_AT_A_POINT = 16  # tracks that meet; more are a fault of the map


class Route(NamedTuple):
    """The map's points in order, and each piece's track and way: 0 along it, and 1 against."""

    points: Indices
    tracks: Indices
    ways: Indices


class Near(NamedTuple):
    """The pieces that may serve a place. A distance is longer to a track of the wrong kind.
    A doubt is that distance, or 0 where the place is tagged as a stop of the track's kind.
    `beyond` is the share of each piece that lies beyond the place."""

    pieces: Indices
    distances: Floats
    doubts: Floats
    beyond: Floats

    def where(self, kept: Mask) -> Near:
        return Near(self.pieces[kept], *(each[kept] for each in self[1:]))


class Network:
    """Its nodes are the pieces between two points, each way. A train goes on from one to the next
    only if it need not reverse. Piece k + `count` is piece k run backwards."""

    def __init__(self, rails: RailMap) -> None:
        if not rails.tracks:
            raise FormatError(f"it has no railway tracks{_passed_over(rails)}")
        self._rails = rails
        coordinates = np.array(rails.points)[:, :2]
        self._plane = Plane(*coordinates[len(coordinates) // 2])
        self._points = self._plane.points(*coordinates.T)
        rows = [
            (a, b, k) for k, track in enumerate(rails.tracks) for a, b in pairwise(track.points)
        ]
        first, second, self._tracks = np.array(rows).T
        self.count = len(rows)
        self._starts, self._ends = np.append(first, second), np.append(second, first)
        steps = self._points[self._ends] - self._points[self._starts]
        both = [[(way.speed, way.cost) for way in track.passages] for track in rails.tracks]
        speeds, costs = np.array(both)[self._tracks].T.reshape(2, -1)
        self._kinds = np.array([track.passages[0].kind for track in rails.tracks], object)
        self._paces: Floats = costs / np.where(np.isnan(speeds), self._guessed(speeds), speeds)
        self._costs = np.maximum(np.hypot(*steps.T), 1e-3) * self._paces
        self._links = self._linked(np.arctan2(*steps.T), speeds, rails.crossings)
        present = set(self._kinds)
        systems = dict.fromkeys(frozenset(present & {"", *system}) for system in SYSTEMS)
        self._systems = [np.tile(np.isin(self._kinds, [*s])[self._tracks], 2) for s in systems if s]
        ends = np.stack([self._points[first], self._points[second]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(ends))

    def _parts(self, usable: Mask) -> Indices:
        """For each piece, a number that it shares with those that `usable` ones join it to."""
        ends, size = (self._starts[usable], self._ends[usable]), len(self._points)
        graph = sparse.csr_matrix((np.ones(usable.sum()), ends), (size, size))
        parts: Indices = csgraph.connected_components(graph, directed=False)[1][self._starts]
        return parts

    def _guessed(self, speeds: Floats) -> Floats:
        """Where there is no limit: the usual one, but no more than on the tracks that adjoin."""
        parts, highest = self._parts(np.isnan(speeds)), np.full(len(self._points), np.nan)
        np.fmax.at(highest, parts, speeds)
        usual = np.array([USUAL_KMH[kind] * KMH for kind in self._kinds])[self._tracks]
        guessed: Floats = _UNKNOWN_SHARE * np.fmin(highest[parts], np.tile(usual, 2))
        return guessed

    def _linked(self, headings: Floats, speeds: Floats, crossings: set[int]) -> sparse.coo_matrix:
        pieces, shape = np.arange(2 * self.count), (2 * self.count, len(self._points))
        meeting = np.bincount(self._starts, minlength=shape[1])
        usable = meeting <= _MOST_AT_A_POINT
        arrive, leave = (
            sparse.csr_matrix((usable[at], (pieces, at)), shape)
            for at in (self._ends, self._starts)
        )
        pairs = (arrive @ leave.T).tocoo()
        before, after = pairs.row[pairs.data], pairs.col[pairs.data]
        turn = np.abs((headings[after] - headings[before] + math.pi) % (2 * math.pi) - math.pi)
        at, onward = self._ends[before], np.abs(before - after) != self.count
        # Where a track merely goes on, even a sharp corner is only a coarse map.
        allowed = onward & ((meeting[at] == 2) | (turn < _SHARPEST_TURN))
        straightest = np.full(2 * self.count, np.inf)
        np.minimum.at(straightest, before[onward], turn[onward])
        allowed &= ~np.isin(at, [*crossings]) | (turn <= straightest[before])
        before, after = before[allowed], after[allowed]
        faster = np.maximum(speeds[before], speeds[after])
        lost = np.nan_to_num((speeds[before] - speeds[after]) ** 2 / (2 * _ACCELERATION * faster))
        return sparse.coo_matrix((self._costs[after] + lost, (before, after)), (shape[0],) * 2)

    def near(self, places: Sequence[Place]) -> Near | None:
        """The pieces that may serve any of these places."""
        found: dict[int, list[float]] = {}
        for place in places:
            point = shapely.Point(self._plane.points(*np.transpose([place[1:3]]))[0])
            pieces = self._tree.query(point, "dwithin", NEAR_M)
            lines = self._tree.geometries[pieces]
            distances = shapely.distance(lines, point)
            wrong = ~np.array([*map(place.fits, self.kinds_of(pieces))], bool)
            distances += wrong * (NEAR_M if place.sure else _BESIDE_M * (distances > ON_TRACK_M))
            close = distances <= distances.min(initial=math.inf) + _BESIDE_M
            shares = np.nan_to_num(shapely.line_locate_point(lines, point, normalized=True))
            rows = np.c_[distances, distances * (wrong | (not place.sure)), shares]
            for piece, row in zip(pieces[close].tolist(), rows[close].tolist(), strict=True):
                found[piece] = min(row, found.get(piece, row))
        if not found:
            return None
        pieces, (*both, shares) = np.array([*found]), np.transpose([*found.values()])
        distances, doubts = np.tile(both, 2)
        pieces, beyond = np.append(pieces, pieces + self.count), np.append(1 - shares, shares)
        return Near(pieces, distances, doubts, beyond)

    def kinds_of(self, pieces: Indices) -> list[str]:
        return [*self._kinds[self._tracks[pieces % self.count]]]

    def routes(self, places: Sequence[Near]) -> tuple[list[Route], int]:
        """Through as many of the `places` as can be reached in order, and their number. One route
        for each kind of railway that reaches so many: first the one least in doubt."""
        found: list[tuple[int, int, Route]] = []
        for usable in self._systems:
            own = [near.where(usable[near.pieces]) for near in places]
            route, count = self._route(own, usable)
            if route and not any(np.array_equal(route.points, each[2].points) for each in found):
                off = np.mean([near.doubts.min() for near in own[:count]])
                found.append((count, int(off / ON_TRACK_M), route))
        most = max((count for count, _, _ in found), default=1)
        found.sort(key=lambda each: each[1])
        return [route for count, _, route in found if count == most], most

    def _route(self, places: Sequence[Near], usable: Mask) -> tuple[Route | None, int]:
        size, links = 2 * self.count, self._links
        kept = usable[links.col]
        last, trails = places[0], []
        costs = self._off_costs(last) + self._costs[last.pieces] * last.beyond  # to a piece's end
        for near in places[1:] if len(costs) else ():
            # One more node leads to each piece that the way so far can end on, at its cost.
            rows = np.append(links.row[kept], np.full(len(costs), size))
            columns = np.append(links.col[kept], last.pieces)
            graph = sparse.csr_matrix(
                (np.append(links.data[kept], costs + 1e-3), (rows, columns)), (size + 1,) * 2
            )
            reached, before = csgraph.dijkstra(graph, indices=size, return_predecessors=True)
            totals = reached[near.pieces] + self._off_costs(near)
            # On the piece of the last place, this one must not lie behind that.
            left = np.ones(size)
            left[last.pieces] = last.beyond
            behind = (before[near.pieces] == size) & (near.beyond > left[near.pieces])
            if not (onward := np.isfinite(totals) & ~behind).any():
                break
            last, costs = near.where(onward), totals[onward]
            trails.append(_trail(before, last.pieces, size))
        if not trails:
            return None, 1
        way = [int(last.pieces[(costs - self._costs[last.pieces] * last.beyond).argmin()])]
        for trail in trails[::-1]:
            while trail[way[-1]] != size:
                way.append(trail[way[-1]])
        taken = np.array(way[::-1])
        points = np.append(self._starts[taken], self._ends[taken[-1]])
        route = Route(points, self._tracks[taken % self.count], taken // self.count)
        return route, len(trails) + 1

    def _off_costs(self, near: Near) -> Floats:
        paces: Floats = np.maximum(_OFF_PACE, _OFF_TIMES * self._paces[near.pieces])
        return near.distances * paces

    def why_no_way(self, places: Sequence[Near]) -> str:
        """The end of a sentence, for `places` that `routes` does not get through."""

        def joined(usable: Mask) -> bool:
            parts = self._parts(usable)
            at = (parts[near.pieces[usable[near.pieces]]] for near in places)
            return bool(set.intersection(*map(set, at)))

        if any(map(joined, self._systems)):
            return " without reversing: import each direction by itself"
        kinds = [set(self.kinds_of(near.pieces)) for near in places]
        if joined(np.ones(2 * self.count, bool)) or not set.intersection(*kinds):
            return (
                f" on one kind of railway: the map has {', '.join(sorted({*self._kinds} - {''}))}"
            )
        return f": their tracks are not joined in the map{_passed_over(self._rails)}"


def _passed_over(rails: RailMap) -> str:
    kinds = " or ".join(sorted(rails.unusable))
    return f". Tracks with railway={kinds} are not used" if kinds else ""


def _trail(before: Indices, ends: Indices, source: int) -> dict[int, int]:
    """Only the steps that lead to `ends`, so that memory does not grow with the map."""
    steps: dict[int, int] = {}
    for piece in ends.tolist():
        while piece != source and piece not in steps:
            steps[piece] = int(before[piece])
            piece = steps[piece]
    return steps
