"""A line's geometry on a flat map: from coordinates to positions along it, and back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from railglide.errors import InputError
from railglide.extras import geo_extra
from railglide.geo.plane import Plane
from railglide.model.geometry import Geometry
from railglide.units import Floats

with geo_extra():
    import shapely

_BEYOND_ENDS_M = 300.0  # the track is taken to run straight on, for a train that stands there
_BEYOND_PENALTY_M = 3.0  # added to the offset there, so that mapped track is preferred
_SAME_PASS_M = 100.0  # two feet this near along the line are one, as on the inside of a bend
_STRETCH, _STRETCH_M = 1.5, 100.0  # rows may lie this much further apart than their positions say


class Foot(NamedTuple):
    """The nearest point of one pass of the line, and the distance to it: positive to the left."""

    position: float
    offset: float


class CentreLine:
    def __init__(self, geometry: Geometry) -> None:
        middle = len(geometry.positions) // 2
        self.plane = Plane(geometry.latitudes[middle], geometry.longitudes[middle])
        points = self.plane.points(geometry.latitudes, geometry.longitudes)
        positions, steps = np.array(geometry.positions), np.hypot(*np.diff(points, axis=0).T)
        _check_spacing(positions, steps)
        distinct = np.append(True, steps > 1e-3)
        points, positions = points[distinct], positions[distinct]
        if len(points) < 2:
            raise InputError("geometry: every row has the same coordinates")
        self._mapped = positions[0], positions[-1]
        before, after = _beyond(points[1], points[0]), _beyond(points[-2], points[-1])
        self._points = np.vstack([before, points, after])
        self._positions = np.hstack(
            [positions[0] - _BEYOND_ENDS_M, positions, positions[-1] + _BEYOND_ENDS_M]
        )
        self._pieces = shapely.linestrings(np.stack([self._points[:-1], self._points[1:]], axis=1))
        self._tree = shapely.STRtree(self._pieces)

    def point_at(self, position: float) -> Floats:
        return np.array([np.interp(position, self._positions, axis) for axis in self._points.T])

    def heading_at(self, position: float) -> Floats:
        """A vector towards rising position, of no particular length."""
        end = min(max(int(self._positions.searchsorted(position)), 1), len(self._points) - 1)
        heading: Floats = self._points[end] - self._points[end - 1]
        return heading

    def feet(self, point: Floats, within: float) -> list[Foot]:
        """One for each time that the line passes `within` that distance, the nearest first."""
        target = shapely.points(point)
        near = np.sort(self._tree.query(target, "dwithin", within))
        distances = shapely.distance(self._pieces[near], target)
        apart = np.diff(near) > 1
        falls = np.append(True, apart | (distances[1:] <= distances[:-1]))
        rises = np.append(apart | (distances[1:] >= distances[:-1]), True)
        nearest = np.flatnonzero(falls & rises) if len(near) else near
        found = [self._foot(near[k], target, point, distances[k]) for k in nearest]
        feet: list[Foot] = []
        for foot in sorted(found, key=lambda foot: abs(foot.offset)):
            if all(abs(foot.position - other.position) > _SAME_PASS_M for other in feet):
                feet.append(foot)
        return feet

    def _foot(self, piece: int, target: object, point: Floats, distance: float) -> Foot:
        share = shapely.line_locate_point(self._pieces[piece], target, normalized=True)
        start, end = self._positions[piece : piece + 2]
        position = float(start + share * (end - start))
        (east, north), (x, y) = np.vstack([self._points[piece + 1], point]) - self._points[piece]
        if not self._mapped[0] <= position <= self._mapped[1]:
            distance += _BEYOND_PENALTY_M
        return Foot(position, float(distance if east * y >= north * x else -distance))


def _beyond(inner: Floats, end: Floats) -> Floats:
    extended: Floats = end + (end - inner) * _BEYOND_ENDS_M / np.hypot(*(end - inner))
    return extended


def _check_spacing(positions: Floats, steps: Floats) -> None:
    wrong = np.flatnonzero(steps > _STRETCH * np.diff(positions) + _STRETCH_M)
    if wrong.size:
        row = wrong[0]
        raise InputError(
            f"geometry: the rows at {positions[row]:.10g} and {positions[row + 1]:.10g} m lie "
            f"{steps[row]:,.0f} m apart on the map. Are latitude and longitude right?"
        )
