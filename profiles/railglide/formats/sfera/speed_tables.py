"""SBB's speeds by train and brake series, which are XML within network-specific parameters."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from railglide.formats.characteristics import Series
from railglide.formats.contents import FormatError
from railglide.formats.schema import shown
from railglide.formats.sfera.elements import (
    Element,
    fault,
    number,
    parameters,
    parse_xml,
    text,
)
from railglide.formats.sfera.restrictions import MAX_SPEED_KMH
from railglide.units import KMH

Kind: TypeAlias = Literal["line", "station", "curve", "curve end", "station limit"]

_STATION_LIMITS = ("entry", "block")  # signals that stand outside all of a station's points
_MAX_ROWS = 200  # in one table; SBB's have up to 20, and the work grows with the square
_ONE = r"(\d{1,4}|XX|\[(\d{1,4}|XX)\]|\{(\d{1,4}|XX)\})"
_SPEED = re.compile(rf"{_ONE}(-{_ONE})*(/({_ONE}(-{_ONE})*)?)?", re.ASCII)


class Row(NamedTuple):
    """Speeds towards the place and away from it, which differ only at a station. A speed of 0 bars
    the series. A series without a `brake` stands for every braked weight."""

    series: Series
    incoming: float
    outgoing: float


@dataclass(frozen=True)
class SpeedMark:
    """A place where a speed by series begins or ends."""

    location: float
    kind: Kind
    rows: tuple[Row, ...] = ()


def marks_in(segment: Element) -> tuple[SpeedMark, ...]:
    """Speeds are found by their parameter's name, so that a misnamed group lifts no limit."""
    return (*_at_locations(segment), *_at_points(segment), *_at_signals(segment))


def _at_locations(segment: Element) -> Iterator[SpeedMark]:
    for place in segment.iterfind("SP_Areas/TAF_TAP_Location"):
        for element in place.iterfind("TAF_TAP_Location_NSP"):
            if rows := _line_rows(element):
                yield SpeedMark(number(place, "startLocation"), "line", rows)
            if rows := _rows(parameters(element)[1], "xmlStationSpeed"):
                yield SpeedMark(number(place, "startLocation"), "station", rows)


def _at_points(segment: Element) -> Iterator[SpeedMark]:
    for point in segment.iterfind("SP_Points/NetworkSpecificPoint"):
        _, given = parameters(point)
        if _value(given, "lastModificationType") == "deleted":  # kept only to show the change
            continue
        if rows := _line_rows(point):
            yield SpeedMark(number(point, "location"), "line", rows)
        if given.keys() & {"curvePointType", "xmlCurveSpeed"}:
            kind: Kind = "curve end" if _value(given, "curvePointType") == "end" else "curve"
            yield SpeedMark(number(point, "location"), kind, _rows(given, "xmlCurveSpeed"))


def _line_rows(element: Element) -> tuple[Row, ...]:
    group, given = parameters(element)
    if group == "newLineSpeed" and "xmlNewLineSpeed" not in given:
        raise FormatError(f"line {element.sourceline}: a newLineSpeed has no xmlNewLineSpeed")
    return _rows(given, "xmlNewLineSpeed")


def _at_signals(segment: Element) -> Iterator[SpeedMark]:
    """A signal with no readable place is passed over, which only lengthens a station."""
    for signal in segment.iterfind("SP_Points/Signal"):
        functions = {(e.text or "").strip() for e in signal.iterfind("SignalFunction")}
        place = signal.find("Signal_ID")
        if place is not None and not functions.isdisjoint(_STATION_LIMITS):
            try:
                yield SpeedMark(number(place, "location"), "station limit")
            except FormatError:
                continue


def _value(given: Mapping[str, Element], name: str) -> str:
    return str(given[name].get("value", "")).strip() if name in given else ""


def _rows(given: Mapping[str, Element], name: str) -> tuple[Row, ...]:
    if name not in given:
        return ()
    try:
        entries = list(parse_xml(_value(given, name).encode()).iter("v"))
        if len(entries) > _MAX_ROWS:
            raise FormatError(f"it has more than the limit of {_MAX_ROWS} speeds")
        return tuple(_row(entry) for entry in entries if entry.get("speed") is not None)
    except FormatError as error:
        raise fault(given[name], "value", f"in {name}, {error}") from None


def _row(entry: Element) -> Row:
    """A speed is written as 80, or 80/60 for in and out, or 80-60 by the track taken."""
    written = "".join(text(entry, "speed").split()).replace("-1000", "XX")
    if not _SPEED.fullmatch(written):
        cause = f"expected a speed such as 80, 80/60, 80-60 or XX, not {shown(written)}"
        raise fault(entry, "speed", cause)
    incoming, _, outgoing = written.partition("/")
    brake = number(entry, "brakeSeries", high=999) if entry.get("brakeSeries", "").strip() else 0
    series = Series(text(entry, "trainSeries").upper(), int(brake))
    return Row(series, _lowest(entry, incoming), _lowest(entry, outgoing or incoming))


def _lowest(entry: Element, speeds: str) -> float:
    lowest = min(map(int, re.findall(r"\d+", speeds.replace("XX", "0"))))
    if lowest > MAX_SPEED_KMH:
        raise fault(entry, "speed", f"{lowest} is over the limit of {MAX_SPEED_KMH} km/h")
    return lowest * KMH
