"""Tracks and stops, whichever kind of map they come from."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.importing.map_tags import MODES, Passage, Tags, modes_of, passage

MAX_POINTS = 5_000_000
MAX_TRACKS = 1_000_000  # each takes about 400 bytes, however few points it adds
OSM_CREDIT = "Map data © OpenStreetMap contributors, under the ODbL: openstreetmap.org/copyright."


class Track(NamedTuple):
    points: list[int]
    passages: tuple[Passage, Passage]  # along its points, and against them


class Place(NamedTuple):
    """`kinds` are those of the tracks that serve it, and are only likely unless it is `sure`."""

    name: str
    latitude: float
    longitude: float
    on_track: bool = True  # where a train stands, and not the middle of a station
    kinds: tuple[str, ...] = ()
    sure: bool = False

    def fits(self, kind: str) -> bool:
        return kind in self.kinds or not (kind and self.kinds)


@dataclass
class RailMap:
    """`points` are latitude, longitude and height, which may be NaN. `crossings` are points at
    which two tracks cross with no way from one to the other. `unused` has the keys of points
    that bear on a limit or gradient. `unusable` are the kinds of track that were passed over."""

    credit: str
    points: list[tuple[float, float, float]] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    crossings: set[int] = field(default_factory=set)
    numbers: dict[Hashable, int] = field(default_factory=dict)
    unused: dict[int, list[str]] = field(default_factory=dict)
    unusable: set[str] = field(default_factory=set)
    assumed: list[str] = field(default_factory=list)
    _passages: dict[str, tuple[Passage, Passage]] = field(default_factory=dict)

    def point(self, key: Hashable, latitude: float, longitude: float, height: float) -> int:
        """Tracks meet where they share a `key`."""
        if key not in self.numbers:
            if len(self.points) == MAX_POINTS:
                raise FormatError(f"its tracks have more than the limit of {MAX_POINTS:,} points")
            self.numbers[key] = len(self.points)
            self.points.append((latitude, longitude, height))
        return self.numbers[key]

    def add_track(self, points: list[int], tags: Tags) -> None:
        points = [point for k, point in enumerate(points) if not k or point != points[k - 1]]
        if len(points) > 1:
            if len(self.tracks) == MAX_TRACKS:
                raise FormatError(f"it has more than the limit of {MAX_TRACKS:,} tracks")
            both = passage(tags, True), passage(tags, False)
            # Most tracks are alike, and share one pair. As text, NaN equals NaN.
            self.tracks.append(Track(points, self._passages.setdefault(repr(both), both)))

    def add_place(self, latitude: float, longitude: float, tags: Tags) -> None:
        on_track = (
            tags.get("railway") in ("stop", "tram_stop")
            or tags.get("public_transport") == "stop_position"
        )
        modes = modes_of(tags)
        # A station that names no mode is as a rule the railway's.
        likely = ["train"] if tags.get("railway") in ("station", "halt") else []
        kinds = tuple(kind for mode in modes or likely for kind in MODES[mode])
        self.places.append(Place(tags["name"], latitude, longitude, on_track, kinds, bool(modes)))
