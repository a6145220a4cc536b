"""Places on the Earth, in degrees of WGS 84: where a line lies, and where a receiver is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

UNMEASURED = "positions that the receiver marks as estimated, typed in or simulated count as no fix"


@dataclass(frozen=True)
class Geometry:
    """The track's coordinates at rising positions. It is straight between them."""

    positions: tuple[float, ...]
    latitudes: tuple[float, ...]
    longitudes: tuple[float, ...]

    def mirrored(self, mirror: float) -> Geometry:
        positions = tuple(mirror - position for position in self.positions[::-1])
        return Geometry(positions, self.latitudes[::-1], self.longitudes[::-1])


class Readings(NamedTuple):
    """What the train itself logged with a fix, in SI. None stands for what it did not.

    `effort` is a share of the full force, from −1 to 1. `mass` is that of train and load together.
    `energy` is a meter's count. `power` is at the supply, and may have lost its sign.
    `driver` and `vehicle` are names.
    """

    notch: int | None = None
    effort: float | None = None
    load: float | None = None
    mass: float | None = None
    energy: float | None = None
    power: float | None = None
    driver: str | None = None
    vehicle: str | None = None


class Fix(NamedTuple):
    """One report of where a train is: by `coordinates` (latitude, longitude), or by a `position`
    along the line. With neither, the receiver had no fix at that time. `speed` has no sign."""

    time: float
    coordinates: tuple[float, float] | None = None
    position: float | None = None
    speed: float | None = None
    readings: Readings | None = None

    @property
    def is_void(self) -> bool:
        return self.coordinates is None and self.position is None
