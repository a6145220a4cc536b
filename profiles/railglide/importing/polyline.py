"""A path over the Earth, measured along its length: placing stops on it, and finding its curves."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from railglide.extras import geo_extra
from railglide.formats.contents import FormatError
from railglide.geo.plane import Plane, steps_along
from railglide.model.line import Curve
from railglide.units import Floats

with geo_extra():
    import shapely

TURNED_BACK = math.radians(120)  # a sharper corner is a reversal, however coarse the path

_SAME_POINT_M = 0.05
_BEND_STEP_M, _BEND_OVER_STEPS = 20.0, 4  # a map's corners are spread over twice this many steps
_STRAIGHT_M, _SHARPEST_M = 3000.0, 20.0  # a wider curve resists with under 0.2 N/kN
_CORNER_ERROR_M = 10.0  # a step aside to the next track is no part of a corner
_MOST_PAIRS = 50_000_000
_LEAST_GAP_M = 2.0  # between two stops


@dataclass(frozen=True, eq=False)
class Polyline:
    positions: Floats
    latitudes: Floats
    longitudes: Floats

    @classmethod
    def through(cls, coordinates: Floats) -> Polyline:
        """Rows of latitude and longitude. Repeated points are dropped."""
        steps = steps_along(*coordinates.T) if len(coordinates) > 1 else np.zeros(0)
        kept = np.append(True, steps > _SAME_POINT_M)[: len(coordinates)]
        if kept.sum() < 2:
            raise FormatError("the path has no length")
        return cls(np.append(0.0, steps.cumsum())[kept], *coordinates[kept].T)

    @property
    def length(self) -> float:
        return float(self.positions[-1])

    @cached_property
    def plane(self) -> Plane:
        middle = len(self.positions) // 2
        return Plane(self.latitudes[middle], self.longitudes[middle])

    @cached_property
    def points(self) -> Floats:
        return self.plane.points(self.latitudes, self.longitudes)

    def points_at(self, positions: Floats) -> Floats:
        return np.column_stack(
            [np.interp(positions, self.positions, axis) for axis in self.points.T]
        )

    def between(self, start: float, end: float) -> Polyline:
        """Measured anew from `start`."""
        inside = (self.positions > start + _SAME_POINT_M) & (self.positions < end - _SAME_POINT_M)
        at = np.hstack([start, self.positions[inside], end])
        longitudes = np.interp(at, self.positions, np.unwrap(self.longitudes, period=360))
        latitudes = np.interp(at, self.positions, self.latitudes)
        return Polyline(at - start, latitudes, (longitudes + 180) % 360 - 180)

    @property
    def coordinates(self) -> Floats:
        return np.column_stack([self.latitudes, self.longitudes])

    def reversed(self) -> Polyline:
        positions = self.length - self.positions[::-1]
        return Polyline(positions, self.latitudes[::-1], self.longitudes[::-1])

    def simplified(self, error: float) -> Polyline:
        """The points that are kept keep their positions."""
        rows = np.c_[self.points, np.arange(len(self.positions))]
        simple = shapely.simplify(shapely.linestrings(rows), error, preserve_topology=False)
        kept = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int)
        return Polyline(self.positions[kept], self.latitudes[kept], self.longitudes[kept])

    def runs(self) -> list[tuple[float, Polyline]]:
        """The parts between its reversals, each with the position at which it starts."""
        simple = self.simplified(_CORNER_ERROR_M)
        turns = np.diff(np.unwrap(np.arctan2(*np.diff(simple.points, axis=0).T)))
        ends = [0.0, *simple.positions[1:-1][np.abs(turns) > TURNED_BACK].tolist(), self.length]
        return [(start, self.between(start, end)) for start, end in pairwise(ends)]

    @cached_property
    def _pieces(self) -> shapely.STRtree:
        return shapely.STRtree(
            shapely.linestrings(np.stack([self.points[:-1], self.points[1:]], 1))
        )

    def nearest(self, coordinates: Floats) -> tuple[Floats, Floats]:
        """For each place, the position of the path's nearest point, and the distance to it."""
        places = shapely.points(self.plane.points(*coordinates.T))
        _, pieces = self._pieces.query_nearest(places, all_matches=False)
        return self._feet(pieces, places)

    def in_order(self, coordinates: Floats) -> tuple[Floats, Floats] | None:
        """Likewise with positions that rise, also where the path passes a place twice. Of all such
        placings, this one has the least sum of distances. None if there is no such placing."""
        every = np.arange(len(self.positions) - 1)
        if len(every) * len(coordinates) > _MOST_PAIRS:
            raise FormatError(f"stops times points are more than the limit of {_MOST_PAIRS:,}")
        places = shapely.points(self.plane.points(*coordinates.T))
        best_before = []
        costs, at = np.zeros(1), np.full(1, -np.inf)
        for place in places:
            positions, distances = self._feet(every, place)
            # Feet rise with their piece, so those that may come before are a prefix.
            reach = at.searchsorted(positions - _LEAST_GAP_M, "right") - 1
            lowest = np.minimum.accumulate(costs)
            leaders = np.maximum.accumulate(np.where(costs == lowest, np.arange(len(costs)), 0))
            costs = np.where(reach >= 0, lowest[reach] + distances, np.inf)
            at = positions
            best_before.append(leaders[reach].astype("i4"))
        if not np.isfinite(costs.min()):
            return None
        chosen = [int(costs.argmin())]
        for leaders in best_before[:0:-1]:
            chosen.append(int(leaders[chosen[-1]]))
        return self._feet(np.array(chosen[::-1]), places)

    def _feet(self, pieces: np.ndarray, places: object) -> tuple[Floats, Floats]:
        lines = self._pieces.geometries[pieces]
        shares = shapely.line_locate_point(lines, places, normalized=True)
        positions = self.positions[pieces] + shares * np.diff(self.positions)[pieces]
        return positions, shapely.distance(lines, places)

    def curves(self) -> list[Curve]:
        """Each bend as one arc that turns the path as far."""
        at = np.arange(0, self.length, _BEND_STEP_M)
        if len(at) <= 2 * _BEND_OVER_STEPS:
            return []
        east, north = np.diff(self.points_at(at), axis=0).T
        turns = np.diff(np.unwrap(np.arctan2(east, north))) / _BEND_STEP_M
        window = np.bartlett(2 * _BEND_OVER_STEPS + 1)
        bends = np.convolve(turns, window / window.sum())[_BEND_OVER_STEPS:-_BEND_OVER_STEPS]
        found = []
        for side, group in groupby(
            enumerate(bends), lambda each: int(np.sign(each[1]) * (abs(each[1]) > 1 / _STRAIGHT_M))
        ):
            rows, values = zip(*group, strict=True)
            if side:
                mean = side * min(abs(float(np.mean(values))), 1 / _SHARPEST_M)
                start, end = (at[row] + _BEND_STEP_M / 2 for row in (rows[0], rows[-1] + 1))
                found.append(Curve(float(start), float(end), mean, mean))
        return found
