"""Tracks and stops, whichever kind of map they come from, and what their tags say."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.units import KMH, MPH

MAX_POINTS = 5_000_000
MAX_TRACKS = 1_000_000  # each takes about 400 bytes, however few points it adds
TRACK_KINDS = ("rail", "light_rail", "subway", "tram", "narrow_gauge", "monorail")
STOP_KINDS = ("station", "halt", "stop", "tram_stop")
OSM_CREDIT = "Map data © OpenStreetMap contributors, under the ODbL: openstreetmap.org/copyright."

_SPEED = re.compile(r"(\d+(?:\.\d+)?) ?(mph|km/?h|kph)?")
_SIDING_COST, _CROSSOVER_COST, _WRONG_WAY_COST = 4.0, 1.5, 1.3  # for each metre, against 1
_USUAL_KMH = {"tram": 50, "light_rail": 70, "subway": 80, "narrow_gauge": 60, "monorail": 70}

Tags = Mapping[str, str]


class Track(NamedTuple):
    """Each pair is for running along its points, and against them. A limit may be NaN."""

    points: list[int]
    limits: tuple[float, float]
    costs: tuple[float, float]
    usual_limit: float
    in_tunnel: bool


class Place(NamedTuple):
    name: str
    latitude: float
    longitude: float
    on_track: bool  # where a train stands, and not the middle of a station


@dataclass
class RailMap:
    """`points` are latitude, longitude and height, which may be NaN. `crossings` are points at
    which two tracks cross with no way from one to the other."""

    credit: str
    points: list[tuple[float, float, float]] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    crossings: set[int] = field(default_factory=set)
    numbers: dict[Hashable, int] = field(default_factory=dict)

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
        service = tags.get("service")
        cost = _CROSSOVER_COST if service == "crossover" else _SIDING_COST if service else 1.0
        preferred = {"yes": "forward", "-1": "backward"}.get(tags.get("oneway", ""))
        preferred = tags.get("railway:preferred_direction", preferred)
        forward, backward = (
            _limit(tags.get(f"maxspeed:{way}") or tags.get("maxspeed", ""))
            for way in ("forward", "backward")
        )
        along, against = (
            cost * (_WRONG_WAY_COST if preferred == way else 1) for way in ("backward", "forward")
        )
        usual = _USUAL_KMH.get(tags.get("railway", ""), 80) * KMH
        in_tunnel = tags.get("tunnel", "no").lower() in ("yes", "true", "1")
        if len(points) > 1:
            if len(self.tracks) == MAX_TRACKS:
                raise FormatError(f"it has more than the limit of {MAX_TRACKS:,} tracks")
            self.tracks.append(
                Track(points, (forward, backward), (along, against), usual, in_tunnel)
            )

    def add_place(self, latitude: float, longitude: float, tags: Tags) -> None:
        on_track = (
            tags.get("railway") in ("stop", "tram_stop")
            or tags.get("public_transport") == "stop_position"
        )
        self.places.append(Place(tags["name"], latitude, longitude, on_track))


def is_stop(tags: Tags) -> bool:
    by_rail = any(tags.get(mode) == "yes" for mode in ("train", "subway", "tram", "light_rail"))
    kind = tags.get("railway") in STOP_KINDS or (
        by_rail and tags.get("public_transport") in ("stop_position", "station")
    )
    return bool(kind and tags.get("name"))


def height_in(text: str) -> float:
    match = re.fullmatch(r"(-?\d{1,4}(?:[.,]\d+)?) ?m?", text.strip())
    return float(match[1].replace(",", ".")) if match else math.nan


def _limit(text: str) -> float:
    """The lowest, where there are several. NaN for words such as "signals"."""
    found = (_SPEED.fullmatch(part.strip()) for part in text.lower().split(";"))
    speeds = [float(match[1]) * (MPH if match[2] == "mph" else KMH) for match in found if match]
    return min((speed for speed in speeds if KMH <= speed <= 1000 * KMH), default=math.nan)
