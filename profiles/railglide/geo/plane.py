"""A flat map around one place, in metres east and north of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from railglide.extras import geo_extra
from railglide.units import Floats

with geo_extra():
    import pyproj

_EARTH = pyproj.Geod(ellps="WGS84")


def steps_along(
    latitudes: Sequence[float] | Floats, longitudes: Sequence[float] | Floats
) -> Floats:
    """The distance from each point to the next, on the ellipsoid."""
    return np.asarray(_EARTH.line_lengths(longitudes, latitudes), float)


class Plane:
    """Azimuthal equidistant. Lengths are right to 0.1 % within 500 km of the centre."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._projection = pyproj.Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def points(
        self, latitudes: Sequence[float] | Floats, longitudes: Sequence[float] | Floats
    ) -> Floats:
        return np.column_stack(self._projection(longitudes, latitudes))

    def point(self, latitude: float, longitude: float) -> Floats:
        return np.array(self._projection(longitude, latitude))

    def coordinates(self, east: float, north: float) -> tuple[float, float]:
        longitude, latitude = self._projection(east, north, inverse=True)
        return latitude, longitude
