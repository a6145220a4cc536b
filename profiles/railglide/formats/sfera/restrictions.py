"""A journey's speed restrictions and low adhesion.

A faulty entry never raises: it is read restrictively.
"""

from __future__ import annotations

import heapq
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.formats.sfera.elements import Element, moment, number, parameters
from railglide.model.line import Restriction, Steps
from railglide.units import KMH

MAX_SPEED_KMH = 1_000

ADHESION = {
    "Dry Rail": 0.15,
    "Dry Rail (Medium)": 0.10,
    "Dry Rail (Low)": 0.08,
    "Low Adhesion": 0.05,
    "Very Low Adhesion": 0.03,
    "Extremely Low Adhesion": 0.02,
}
"""The coefficient of each category. SFERA gives none, so these are assumed: dry rails carry 0.15
of the weight or more, wet rails about 0.08, and rails with leaves 0.03 to 0.05."""

_MOST_OPEN = 32  # open at once; any more are merged, to bound the work


@dataclass(frozen=True)
class TimedRestriction(Restriction):
    """In force between two Unix times. A speed of 0 closes the stretch.

    `adhesion` is the coefficient of the rails there. It is infinite if only the speed is
    restricted, and `speed` is infinite if only the adhesion is.
    """

    valid_from: float = -math.inf
    valid_until: float = math.inf
    adhesion: float = math.inf


class _Piece(NamedTuple):
    """The part of a restriction within one segment. `open` says whether the restriction continues
    into the previous segment and into the next."""

    restriction: TimedRestriction
    open: tuple[bool, bool]


def restrictions_along(
    references: Sequence[Element],
) -> list[tuple[tuple[TimedRestriction, ...], list[str]]]:
    """For each SegmentProfileReference of a message: restrictions in its own metres, and notes.

    A restriction marked `Starts` continues to an `Ends` with the same value and times, or else to
    the end of the message. An `Ends` with no `Starts` extends backwards in the same way.
    """
    notes: list[list[str]] = [[] for _ in references]
    pieces = [_pieces(*pair) for pair in zip(references, notes, strict=True)]
    found = [[piece.restriction for piece in some] for some in pieces]
    for ahead in (True, False):
        running: dict[TimedRestriction, None] = {}
        for i in range(len(pieces)) if ahead else reversed(range(len(pieces))):
            for piece in pieces[i]:
                if piece.open[not ahead] and not piece.open[ahead]:
                    running.pop(_throughout(piece.restriction), None)
            found[i] += running
            running |= {_throughout(p.restriction): None for p in pieces[i] if p.open[ahead]}
            if len(running) > _MOST_OPEN:
                speed, adhesion = min(r.speed for r in running), min(r.adhesion for r in running)
                running = {TimedRestriction(-math.inf, math.inf, speed, adhesion=adhesion): None}
    return [(tuple(dict.fromkeys(some)), said) for some, said in zip(found, notes, strict=True)]


def joined(restrictions: Iterable[TimedRestriction]) -> tuple[TimedRestriction, ...]:
    """Merge restrictions that meet and have the same value and times."""
    alike: dict[TimedRestriction, list[TimedRestriction]] = {}
    for r in sorted(restrictions, key=lambda r: r.start):
        some = alike.setdefault(_throughout(r), [])
        if some and some[-1].end >= r.start:
            some[-1] = replace(some[-1], end=max(some[-1].end, r.end))
        else:
            some.append(r)
    return tuple(r for some in alike.values() for r in some)


def lowest(limits: Iterable[Restriction], start: float) -> Steps:
    """The lowest of the limits at each place from `start` on. Over a gap the last one holds on."""
    waiting = sorted(limits, key=lambda r: -r.start)
    begun: list[tuple[float, float]] = []
    starts: list[float] = []
    values: list[float] = []
    for place in sorted({max(x, start) for r in waiting for x in (r.start, r.end)}):
        while waiting and waiting[-1].start <= place:
            limit = waiting.pop()
            heapq.heappush(begun, (limit.speed, limit.end))
        while begun and begun[0][1] <= place:
            heapq.heappop(begun)
        if begun and (not values or begun[0][0] != values[-1]):
            starts.append(place)
            values.append(begun[0][0])
    return Steps(tuple(starts), tuple(values))


def _throughout(restriction: TimedRestriction) -> TimedRestriction:
    return replace(restriction, start=-math.inf, end=math.inf)


def _pieces(reference: Element, notes: list[str]) -> list[_Piece]:
    pieces = []
    reverse = reference.get("SP_Direction", "").strip() == "Reverse"
    for element in reference.iterfind("TemporaryConstraints"):
        limits, rails = map(element.findall, ("AdditionalSpeedRestriction", "LowAdhesion"))
        kind = element.get("temporaryConstraintType", "Low_Adhesion" if rails else "ASR").strip()
        values = []
        if limits or kind == "ASR":
            values.append((_speed(element, limits, notes), math.inf))
        if rails or _letters(kind) == "lowadhesion":
            values.append((math.inf, min(_adhesion(e, notes) for e in rails or [element])))
        if not values and element.find("AdvisedSpeed") is None:
            notes.append(f"{kind!r:.60} constraints are ignored")
        pieces += [_piece(element, *value, reverse, notes) for value in values]
    return pieces


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())


def _speed(constraint: Element, limits: list[Element], notes: list[str]) -> float:
    if any(limit.get("ASR_Front") in ("true", "1") for limit in limits):
        notes.append("ASR_Front is ignored: every restriction holds until the tail has cleared it")
    # SBB gives the speed of a restriction that overlaps another as a parameter.
    groups = map(parameters, constraint.iterfind("NetworkSpecificConstraint"))
    parallel = (given for group, given in groups if group == "parallel_ASR")
    stated = [(limit, "ASR_Speed") for limit in limits]
    stated += [(given["speed"], "value") for given in parallel if "speed" in given]
    try:
        stated = stated or [(constraint, "ASR_Speed")]
        return min(number(element, name, 0, MAX_SPEED_KMH) for element, name in stated) * KMH
    except FormatError as error:
        notes.append(f"A restriction closes its stretch: {error}")
        return 0.0


def _adhesion(element: Element, notes: list[str]) -> float:
    category = element.get("lowAdhesionCategory", "")
    for name, coefficient in ADHESION.items():
        if _letters(name) == _letters(category):
            return coefficient
    notes.append(f"lowAdhesionCategory {category!r:.60} is unknown, so the worst is assumed")
    return min(ADHESION.values())


def _piece(
    element: Element, speed: float, adhesion: float, reverse: bool, notes: list[str]
) -> _Piece:
    def read(value: Callable[[], float | None], otherwise: float, meaning: str) -> float:
        try:
            found = value()
        except FormatError as error:
            notes.append(f"A restriction {meaning}: {error}")
            return otherwise
        return otherwise if found is None else found

    kind = _qualifier(element)
    start, end = -math.inf, math.inf
    if kind in ("StartsEnds", "Starts"):
        start = read(lambda: number(element, "startLocation"), start, "has an open start")
    if kind in ("StartsEnds", "Ends"):
        end = read(lambda: number(element, "endLocation"), end, "has an open end")
    since = read(lambda: moment(element, "startTime"), -math.inf, "is in force at once")
    until = read(lambda: moment(element, "endTime"), math.inf, "does not lapse")
    if until < since:
        notes.append("A restriction whose endTime is before its startTime is always in force")
        since, until = -math.inf, math.inf
    restriction = TimedRestriction(min(start, end), max(start, end), speed, since, until, adhesion)
    known = kind in ("StartsEnds", "WholeSP")
    low, high = not known and kind != "Starts", not known and kind != "Ends"
    return _Piece(restriction, (high, low) if reverse else (low, high))


def _qualifier(element: Element) -> str:
    """The `startEndQualifier`. If it is missing, it is inferred from the locations given."""
    given = (("Starts", "startLocation"), ("Ends", "endLocation"))
    implied = "".join(word for word, name in given if name in element.attrib) or "WholeSP"
    return str(element.get("startEndQualifier", implied)).strip()
