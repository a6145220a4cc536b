"""What OpenStreetMap's tags say of a track or a stop."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from railglide.units import KMH, MPH, PERMIL

Tags = Mapping[str, str]

# By the value of `railway`. A line with no such tag has the kind "", and goes with any other.
USUAL_KMH = {
    "": 80,
    "rail": 80,
    "preserved": 40,
    "narrow_gauge": 60,
    "light_rail": 70,
    "subway": 80,
    "tram": 50,
    "monorail": 70,
}
UNUSABLE = ("disused", "abandoned", "construction", "proposed", "funicular", "miniature")
# The kinds that one vehicle runs on. Of two that serve a place as well, the first is taken.
SYSTEMS = (
    ("rail", "preserved"),
    ("narrow_gauge", "preserved"),
    ("tram", "light_rail"),
    ("subway", "light_rail"),
    ("monorail",),
)
# The kinds of track that a stop for each mode may lie on.
MODES = {
    "train": ("rail", "narrow_gauge", "preserved"),
    "subway": ("subway", "light_rail"),
    "light_rail": ("light_rail", "tram"),
    "tram": ("tram", "light_rail"),
    "monorail": ("monorail",),
    "funicular": ("funicular",),
    "miniature": ("miniature",),
}

_NUMBER = r"\d+(?:\.\d+|,\d(?!\d))?"  # in "80,100" the comma parts two values
_SPEED = re.compile(rf"({_NUMBER}) *(mph|km/?h|kph|knots)?")
_SPEEDS = re.compile(rf"{_SPEED.pattern}(?: *[;,/|-] *{_SPEED.pattern})*")
_SPEED_UNITS = {"mph": MPH, "knots": 1.852 * KMH}
_INCLINE = re.compile(r"([+-]?)(1 ?(?::|in) ?)?(\d+(?:[.,]\d+)?) ?([%‰°]?)")
_STEEPEST_TAG = 150 * PERMIL  # no wheel holds on more, so the unit is likely wrong
_BEARING = re.compile(
    r"(^|:)((max_?)?speed|vmax|incline|gradient|slope|rack)(\b|_[mkp])|^speed_?limit"
)
_REMARK = re.compile("source|note|type|fixme|date|reason|distant")
_OFF_GROUND = ("bridge", "tunnel", "cutting", "embankment", "covered")
_NO = ("no", "false", "0", "")
_SIDING_KMH = 40  # taken for a siding or crossover with no limit, only to choose the path
_SIDING_COST, _CROSSOVER_COST, _WRONG_WAY_COST = 4.0, 1.5, 1.3  # for each second, against 1


class Passage(NamedTuple):
    """A track as it is run in one direction. `limit` and `gradient` are NaN where not known.
    `unused` are the tags that bear on either, and are not taken as they stand."""

    kind: str
    limit: float
    gradient: float
    in_tunnel: bool
    off_ground: bool
    unused: tuple[tuple[str, str], ...]
    speed: float  # for choosing the path: NaN on a main track with no limit
    cost: float  # likewise, of a second on it: over 1 on tracks that trains avoid


def passage(tags: Tags, forward: bool) -> Passage:
    way, other = ("forward", "backward") if forward else ("backward", "forward")
    kind, service = tags.get("railway", ""), tags.get("service")
    unused = {key: value for key, value in bearing_tags(tags).items() if other not in key}
    limit = math.nan
    for key in (f"maxspeed:{way}", "maxspeed:both_ways", "maxspeed"):
        speeds = _speeds(tags.get(key, ""))
        if len(speeds) == 1 or not math.isnan(limit):
            unused.pop(key, None)
        if math.isnan(limit):
            limit = min(speeds, default=math.nan)
    gradient = _gradient(tags.get("incline", "")) * (1 if forward else -1)
    if not math.isnan(gradient):
        del unused["incline"]
    location = tags.get("location")
    in_tunnel = tags.get("tunnel", "").lower() in ("yes", "true", "1") or location == "underground"
    off_ground = location in ("underground", "overground", "overhead") or any(
        tags.get(key, "").lower() not in _NO for key in _OFF_GROUND
    )
    speed = _SIDING_KMH * KMH if service and math.isnan(limit) else limit
    cost = _CROSSOVER_COST if service == "crossover" else _SIDING_COST if service else 1.0
    preferred = {"yes": "forward", "-1": "backward"}.get(tags.get("oneway", ""))
    if tags.get("railway:preferred_direction", preferred) == other:
        cost *= _WRONG_WAY_COST
    return Passage(kind, limit, gradient, in_tunnel, off_ground, (*unused.items(),), speed, cost)


def bearing_tags(tags: Tags) -> dict[str, str]:
    """Those that say something of a limit or a gradient."""
    return {
        key: value
        for key, value in tags.items()
        if _BEARING.search(key) and not _REMARK.search(key) and value not in ("no", "")
    }


def modes_of(tags: Tags) -> list[str]:
    named = (tags.get("station"), "tram" if tags.get("railway") == "tram_stop" else None)
    return [mode for mode in MODES if tags.get(mode) == "yes" or mode in named]


def is_stop(tags: Tags) -> bool:
    kind = tags.get("railway") in ("station", "halt", "stop", "tram_stop") or (
        modes_of(tags) and tags.get("public_transport") in ("stop_position", "station")
    )
    closed = "yes" in (tags.get("disused"), tags.get("abandoned"))
    return bool(kind and tags.get("name") and not closed)


def height_in(text: str) -> float:
    match = re.fullmatch(r"([+-]?\d{1,4}(?:[.,]\d+)?) ?(m|ft|')?", text.strip())
    if not match:
        return math.nan
    return float(match[1].replace(",", ".")) * (0.3048 if match[2] in ("ft", "'") else 1)


def _speeds(text: str) -> list[float]:
    """Empty for words such as "signals". A number with no unit has that of the next, as in
    "40;60 mph"."""
    speeds, unit = [], ""
    parts = (part.strip() for part in text[:255].lower().split(";"))
    for number, given in _SPEED.findall(";".join(filter(_SPEEDS.fullmatch, parts)))[::-1]:
        unit = given or unit
        speeds.append(float(number.replace(",", ".")) * _SPEED_UNITS.get(unit, KMH))
    return [speed for speed in speeds if KMH <= speed <= 1000 * KMH]


def _gradient(text: str) -> float:
    """NaN for "up" and the like, and for a number with no unit: % and ‰ are both in use."""
    match = _INCLINE.fullmatch(text.strip())
    if not match:
        return math.nan
    sign, ratio, digits, unit = match.groups()
    number = float(digits.replace(",", "."))
    if ratio:
        rise = 1 / number if number and not unit else math.nan
    elif unit == "°":
        rise = math.tan(math.radians(min(number, 45)))
    else:
        rise = number and number * {"%": 0.01, "‰": PERMIL}.get(unit, math.nan)
    return (-rise if sign == "-" else rise) if rise <= _STEEPEST_TAG else math.nan
