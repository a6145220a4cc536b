"""A line's geometry as a map, with its stops and tunnels."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from railglide.model.geometry import Geometry
from railglide.model.line import Line
from railglide.units import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEHIND_NAME = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
_NAMES_APART = 0.06  # of the map's diagonal: a nearer stop is marked but not named


def stretch_of(geometry: Geometry, start: float, end: float) -> tuple[Floats, Floats]:
    """Longitudes and latitudes between two positions. Longitudes go on past 180 degrees."""
    positions, (low, high) = np.array(geometry.positions), sorted((start, end))
    at = np.hstack([low, positions[(positions > low) & (positions < high)], high])
    longitudes = np.unwrap(geometry.longitudes, period=360)
    return np.interp(at, positions, longitudes), np.interp(at, positions, geometry.latitudes)


def draw_map(axes: Axes, line: Line) -> None:
    geometry = line.geometry
    assert geometry is not None
    x, y = stretch_of(geometry, geometry.positions[0], geometry.positions[-1])
    axes.plot(x, y, color="#555555", linewidth=1.2)
    for index, tunnel in enumerate(line.tunnels):
        bore = stretch_of(geometry, tunnel.start, tunnel.end)
        axes.plot(*bore, color="#bbbbbb", linewidth=11, zorder=1, label=None if index else "tunnel")
    squeeze = max(math.cos(math.radians(y.mean())), 0.05)
    apart = _NAMES_APART * math.hypot(np.ptp(x) * squeeze, np.ptp(y))
    named: list[tuple[float, float]] = []
    for stop in line.stops:
        if not geometry.positions[0] - 1 <= stop.position <= geometry.positions[-1] + 1:
            continue
        east, north = (float(axis[0]) for axis in stretch_of(geometry, *[stop.position] * 2))
        axes.plot(east, north, "o", color="#333333", markerfacecolor="white", zorder=5)
        if all(math.dist((east * squeeze, north), other) > apart for other in named):
            named.append((east * squeeze, north))
            axes.annotate(
                stop.name[:24],
                (east, north),
                (6, 5),
                textcoords="offset points",
                zorder=6,
                bbox=_BEHIND_NAME,
            )
    axes.set_aspect(1 / squeeze, adjustable="datalim")
    axes.margins(0.1)
    axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    axes.grid()
    if line.tunnels:
        axes.legend()
