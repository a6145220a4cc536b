"""A journey's speed restrictions. A faulty entry never raises: it is read restrictively."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from railglide.formats.contents import FormatError
from railglide.formats.sfera.elements import Element, moment, number
from railglide.model.line import Restriction
from railglide.units import KMH

MAX_SPEED_KMH = 1_000

_MOST_OPEN = 32  # open at once; any more are merged, to bound the work


@dataclass(frozen=True)
class TimedRestriction(Restriction):
    """In force between two Unix times. A speed of 0 closes the stretch."""

    valid_from: float = -math.inf
    valid_until: float = math.inf


class _Piece(NamedTuple):
    """The part of a restriction within one segment. `open` says whether the restriction continues
    into the previous segment and into the next."""

    restriction: TimedRestriction
    open: tuple[bool, bool]


def restrictions_along(
    references: Sequence[Element],
) -> list[tuple[tuple[TimedRestriction, ...], list[str]]]:
    """For each SegmentProfileReference of a message: restrictions in its own metres, and notes.

    A restriction marked `Starts` continues to an `Ends` with the same speed and times, or else to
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
                lowest = min(r.speed for r in running)
                running = {TimedRestriction(-math.inf, math.inf, lowest): None}
    return [(tuple(dict.fromkeys(some)), said) for some, said in zip(found, notes, strict=True)]


def joined(restrictions: Iterable[TimedRestriction]) -> tuple[TimedRestriction, ...]:
    """Merge restrictions that meet and have the same speed and times."""
    alike: dict[TimedRestriction, list[TimedRestriction]] = {}
    for r in sorted(restrictions, key=lambda r: r.start):
        some = alike.setdefault(_throughout(r), [])
        if some and some[-1].end >= r.start:
            some[-1] = replace(some[-1], end=max(some[-1].end, r.end))
        else:
            some.append(r)
    return tuple(r for some in alike.values() for r in some)


def _throughout(restriction: TimedRestriction) -> TimedRestriction:
    return replace(restriction, start=-math.inf, end=math.inf)


def _pieces(reference: Element, notes: list[str]) -> list[_Piece]:
    pieces = []
    reverse = reference.get("SP_Direction", "").strip() == "Reverse"
    for element in reference.iterfind("TemporaryConstraints"):
        kind = element.get("temporaryConstraintType", "ASR").strip()
        limits = element.findall("AdditionalSpeedRestriction")
        if limits or kind == "ASR":
            pieces.append(_piece(element, limits, reverse, notes))
        else:
            notes.append(f"{kind!r:.60} constraints are ignored")
    return pieces


def _piece(element: Element, limits: list[Element], reverse: bool, notes: list[str]) -> _Piece:
    def read(value: Callable[[], float | None], otherwise: float, meaning: str) -> float:
        try:
            found = value()
        except FormatError as error:
            notes.append(f"A restriction {meaning}: {error}")
            return otherwise
        return otherwise if found is None else found

    def speed() -> float:
        return min(number(e, "ASR_Speed", 0, MAX_SPEED_KMH) for e in limits or [element]) * KMH

    if any(limit.get("ASR_Front") in ("true", "1") for limit in limits):
        notes.append("ASR_Front is ignored: every restriction holds until the tail has cleared it")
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
    restriction = TimedRestriction(
        min(start, end), max(start, end), read(speed, 0.0, "closes its stretch"), since, until
    )
    known = kind in ("StartsEnds", "WholeSP")
    low, high = not known and kind != "Starts", not known and kind != "Ends"
    return _Piece(restriction, (high, low) if reverse else (low, high))


def _qualifier(element: Element) -> str:
    """The `startEndQualifier`. If it is missing, it is inferred from the locations given."""
    given = (("Starts", "startLocation"), ("Ends", "endLocation"))
    implied = "".join(word for word, name in given if name in element.attrib) or "WholeSP"
    return str(element.get("startEndQualifier", implied)).strip()
