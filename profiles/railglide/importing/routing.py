"""The way along the rails from place to place, with no reversal at points."""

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
from railglide.importing.rail_map import RailMap
from railglide.units import Floats

with geo_extra():
    import shapely

Indices = NDArray[np.intp]

NEAR_M = 500.0  # a place that is further from every track is not on the railway
_BESIDE_M = 80.0  # tracks up to this much further than the nearest may serve a place too
_OFF_COST = 6.0  # for each metre from a place to its track, against 1 for a metre of the way
_SHARPEST_TURN = math.radians(60)  # at a junction; a sharper one is from one branch to the other
_MOST_AT_A_POINT = 16  # tracks that meet; more are a fault of the map


class Route(NamedTuple):
    """The map's points in order, and each piece's track and way: 0 along it, and 1 against."""

    points: Indices
    tracks: Indices
    ways: Indices


class Network:
    """Its nodes are the pieces between two points, each way. A train goes on from one to the next
    only if it need not reverse. Piece k + `count` is piece k run backwards."""

    def __init__(self, rails: RailMap) -> None:
        if not rails.tracks:
            raise FormatError("it has no railway tracks")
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
        costs = np.array([track.costs for track in rails.tracks])[self._tracks].T.ravel()
        self._costs = np.maximum(np.hypot(*steps.T), 1e-3) * costs
        self._links = self._linked(np.arctan2(*steps.T), rails.crossings)
        ends = np.stack([self._points[first], self._points[second]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(ends))

    def _linked(self, headings: Floats, crossings: set[int]) -> sparse.coo_matrix:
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
        return sparse.coo_matrix(
            (self._costs[after[allowed]], (before[allowed], after[allowed])), (2 * self.count,) * 2
        )

    def near(self, coordinates: Sequence[tuple[float, float]]) -> tuple[Indices, Floats] | None:
        """The pieces that may serve any of these places, with the cost of their distance."""
        found: dict[int, float] = {}
        for place in shapely.points(self._plane.points(*np.transpose(coordinates))):
            pieces = self._tree.query(place, "dwithin", NEAR_M)
            distances = shapely.distance(self._tree.geometries[pieces], place)
            for piece, distance in zip(pieces.tolist(), distances.tolist(), strict=True):
                if distance <= distances.min() + _BESIDE_M:
                    found[piece] = min(distance, found.get(piece, math.inf))
        if not found:
            return None
        pieces = np.array([*found])
        return np.append(pieces, pieces + self.count), np.tile([*found.values()], 2) * _OFF_COST

    def route(self, places: Sequence[tuple[Indices, Floats]]) -> Route | None:
        """The cheapest through all `places` in order, each as `near` gives it."""
        size, links = 2 * self.count, self._links
        (pieces, costs), trails = places[0], []
        costs = costs + self._costs[pieces] / 2
        for wanted, extra in places[1:]:
            # One more node leads to each piece that the way so far can end on, at its cost.
            rows, columns = (
                np.append(links.row, np.full(len(pieces), size)),
                np.append(links.col, pieces),
            )
            graph = sparse.csr_matrix(
                (np.append(links.data, costs + 1e-3), (rows, columns)), (size + 1,) * 2
            )
            reached, before = csgraph.dijkstra(graph, indices=size, return_predecessors=True)
            pieces, costs = (
                each[np.isfinite(reached[wanted])] for each in (wanted, reached[wanted] + extra)
            )
            if not len(pieces):
                return None
            trails.append(_trail(before, pieces, size))
        way = [int(pieces[(costs - self._costs[pieces] / 2).argmin()])]
        for trail in trails[::-1]:
            while trail[way[-1]] != size:
                way.append(trail[way[-1]])
        taken = np.array(way[::-1])
        points = np.append(self._starts[taken], self._ends[taken[-1]])
        return Route(points, self._tracks[taken % self.count], taken // self.count)


def _trail(before: Indices, ends: Indices, source: int) -> dict[int, int]:
    """Only the steps that lead to `ends`, so that memory does not grow with the map."""
    steps: dict[int, int] = {}
    for piece in ends.tolist():
        while piece != source and piece not in steps:
            steps[piece] = int(before[piece])
            piece = steps[piece]
    return steps
