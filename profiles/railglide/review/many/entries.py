"""The little that is kept of each recording, so that memory does not grow with the traces."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Slowed(NamedTuple):
    """The head kept to `speed` from `start` to `end`, which it reached at `time`."""

    start: float
    end: float
    speed: float
    time: float


class Step(NamedTuple):
    """Of the drivable run, where the recorded one drew more. `saving` is its share of the leg's."""

    start: float
    end: float
    action: str
    instead: str
    saving: float


class Route(NamedTuple):
    origin: str
    destination: str
    way: int
    between_stops: bool = True

    def __str__(self) -> str:
        return f"{self.origin} to {self.destination}"


class Entry(NamedTuple):
    """One leg, in SI. `spare` is its time over the fastest, as a share, and `base` is the energy
    that the drivable run draws. `fields` are those of its JSON. A `run` is the legs of one file
    that follow one another the same way, with one driver and train. For `unexcused`, see
    `ReviewedLeg`."""

    route: Route
    start: float
    end: float
    departure: float
    seconds: float
    spare: float
    recorded_energy: float
    optimal_energy: float
    drivable_energy: float
    metered_energy: float | None
    drawn: float
    base: float
    overspeed: float
    slowings: tuple[Slowed, ...]
    steps: tuple[Step, ...]
    fields: Mapping[str, object]
    driver: str = ""
    train: str = ""
    folder: str = ""
    file: str = ""
    run: int = 0
    unexcused: Entry | None = None

    @property
    def excess(self) -> float:
        return self.recorded_energy - self.drivable_energy


class Digest(NamedTuple):
    """One recording."""

    entries: tuple[Entry, ...]
    metered_energy: float | None
    bad_data: tuple[Mapping[str, object], ...]
    doubts: tuple[str, ...]
    warnings: tuple[str, ...]
    resistance_factor: float | None = None
