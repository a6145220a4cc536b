"""The Segment Profile: one stretch of track, in its own metres and its nominal direction."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.formats.sfera.elements import Element, choice, extent, flag, number, payloads, text
from railglide.formats.sfera.keys import SegmentKey, segment_key
from railglide.formats.sfera.restrictions import MAX_SPEED_KMH
from railglide.formats.sfera.speed_tables import SpeedMark, marks_in
from railglide.model.line import Steps
from railglide.units import KMH, PERMIL

_STRAIGHT_ABOVE_M = 65_535
_MAX_SPEED_PROFILES = 32
_IGNORED = {
    "SP_Areas/Tunnel": "Tunnels add no resistance: SFERA gives only their cross-section",
    "SP_Areas/AxleLoadSpeedProfile": "Speed limits by axle load are ignored",
    "SP_Areas/SwitchOffRegenerativeBrakeArea": "Areas without regenerative braking are ignored",
    "SP_Areas/NoStoppingArea": "No-stopping areas are ignored",
    "SP_Areas/NoAdvicePresentedToDriver": "Areas without advice are ignored",
    "SP_Points/UnprotectedLevelCrossingStop": "Stops at unprotected level crossings are ignored",
    "SP_Points/Signal//PowerConstraint": "Power constraints at signals are ignored",
    "SP_Points/Signal//Powerless": "Powerless transitions at signals are ignored",
    "SP_Characteristics/StaticSpeedProfile//SpecificSSP": "Limits by train category are ignored",
    "SP_Areas/DecisiveGradientArea": "Decisive gradients are for braking, and are ignored",
    "SP_Points/NetworkSpecificPoint[NSP_GroupName='protectionSection']": (
        "Protection sections are ignored: only a CurrentLimitation of 0 makes a neutral section"
    ),
    ".//NetworkSpecificParameter[@name='xmlStationProperty']": (
        "Station properties are ignored, with any speeds that they give for single routes"
    ),
}


class Piece(NamedTuple):
    start: float
    end: float
    value: float


class TimingPoint(NamedTuple):
    id: str
    name: str
    position: float


@dataclass(frozen=True)
class Segment:
    """`limits` is empty if the segment has no StaticSpeedProfile, and `marks` has its speeds by
    series. A segment that is not `valid` has no data."""

    key: SegmentKey
    valid: bool
    length: float = 0.0
    points: Mapping[str, TimingPoint] = field(default_factory=dict)
    limits: tuple[Piece, ...] = ()
    gradients: tuple[Piece, ...] = ()
    curvatures: tuple[Piece, ...] = ()
    currents: tuple[Piece, ...] = ()
    tunnels: tuple[Piece, ...] = ()
    notes: tuple[str, ...] = ()
    marks: tuple[SpeedMark, ...] = ()
    coordinates: tuple[tuple[float, float, float], ...] = ()  # location, latitude and longitude


def segments_in(root: Element) -> dict[SegmentKey, Segment]:
    return {segment.key: segment for segment in map(_segment, payloads(root, "SegmentProfile"))}


def _segment(element: Element) -> Segment:
    key = segment_key(element)
    if choice(element, "SP_Status", ("Valid", "Invalid"), "Valid") == "Invalid":
        return Segment(key, valid=False)
    length = number(element, "SP_Length")
    notes = [note for path, note in _IGNORED.items() if element.find(path) is not None]

    def profile(tag: str, stem: str, value: Callable[[Element], float]) -> tuple[Piece, ...]:
        found = element.find(f"SP_Characteristics/{tag}")
        return () if found is None else _pieces(found, stem, value, length)

    # GradientAverage is the name before version 3.00, and is still sent.
    gradients = profile("Gradient", "Gradient", _gradient) or profile(
        "GradientAverage", "GradientAverage", _gradient
    )
    if not gradients:
        notes.append("Segments without a Gradient are taken as level")
    tunnels = sorted(map(extent, element.iterfind("SP_Areas/Tunnel")))
    return Segment(
        key,
        True,
        length,
        {point.id: point for point in map(_point, element.iterfind("SP_Points/TimingPoint"))},
        _limits(element, length, notes),
        gradients or (Piece(0.0, length, 0.0),),
        profile("Curves", "Curve", _curvature),
        profile("CurrentLimitation", "CurrentLimitation", lambda e: number(e, "maxCurValue")),
        tuple(Piece(max(start, 0.0), min(end, length), 1.0) for start, end in tunnels),
        tuple(notes),
        marks_in(element),
        _coordinates(element, notes),
    )


def _coordinates(element: Element, notes: list[str]) -> tuple[tuple[float, float, float], ...]:
    """A journey can be driven without them, so wrong ones do not refuse it."""
    try:
        return tuple(
            (
                number(place.getparent(), "location"),
                number(place, "latitude", -90, 90),
                number(place, "longitude", -180, 180),
            )
            for place in element.iterfind("SP_Points/VirtualBalise/VirtualBalisePosition")
        )
    except FormatError as error:
        notes.append(f"A segment's coordinates are ignored: {error}")
        return ()


def _point(element: Element) -> TimingPoint:
    identifier, named = text(element, "TP_ID"), element.find("TP_Name")
    name = "" if named is None else named.get("name", "")
    return TimingPoint(
        identifier, " ".join((name or identifier).split()), number(element, "location")
    )


def _pieces(
    profile: Element, stem: str, value: Callable[[Element], float], length: float
) -> tuple[Piece, ...]:
    """Of two changes at one place, the later wins."""
    first = profile.find(f"{stem}Start")
    changes = {} if first is None else {0.0: value(first)}
    changes |= {number(e, "location"): value(e) for e in profile.iterfind(f"{stem}Change")}
    if 0 not in changes:
        raise FormatError(f"line {profile.sourceline}, {profile.tag}: {stem}Start is missing")
    starts = sorted(start for start in changes if start < length or start == 0)
    ends = [*starts[1:], length]
    return tuple(Piece(a, b, changes[a]) for a, b in zip(starts, ends, strict=True))


def _limits(element: Element, length: float, notes: list[str]) -> tuple[Piece, ...]:
    def speed(step: Element) -> float:
        if flag(step, "SSP_Front"):
            notes.append("SSP_Front is ignored: every limit holds until the tail has cleared it")
        return number(step, "SSP_Speed", 1, MAX_SPEED_KMH) * KMH

    found = element.findall("SP_Characteristics/StaticSpeedProfile")
    if len(found) > _MAX_SPEED_PROFILES:
        raise FormatError(
            f"line {element.sourceline}: more than {_MAX_SPEED_PROFILES} speed profiles"
        )
    if not found:
        return ()
    if len(found) > 1:
        notes.append("Where a segment has several speed profiles, the lowest limit holds")
    profiles = [
        Steps(tuple(p.start for p in pieces), tuple(p.value for p in pieces))
        for pieces in (_pieces(e, "StaticSpeedProfile", speed, length) for e in found)
    ]
    starts = sorted({start for profile in profiles for start in profile.starts})
    return tuple(
        Piece(start, end, min(profile.at(start) for profile in profiles))
        for start, end in zip(starts, [*starts[1:], length], strict=True)
    )


def _gradient(step: Element) -> float:
    size = number(step, "gradientValue", high=1000) * PERMIL
    if size and choice(step, "gradientDirection", ("Uphill", "Downhill")) == "Downhill":
        return -size
    return size


def _curvature(step: Element) -> float:
    radius = number(step, "curveRadius", high=1e12)
    if not 0 < radius <= _STRAIGHT_ABOVE_M:
        return 0.0
    return (-1 if step.get("curveDirection") == "Left" else 1) / radius
