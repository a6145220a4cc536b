"""Advised speeds. Unlike a restriction, a faulty one is left out: it protects nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from railglide.formats.contents import FormatError
from railglide.formats.sfera.elements import Element, extent, moment, optional_number
from railglide.formats.sfera.restrictions import MAX_SPEED_KMH
from railglide.model.line import Span, Steps
from railglide.units import KMH

_FOLLOWED = ("ConstantspeedAdvice", "AccelerationAdvice")  # the others give no speed to keep
_LINE_SPEED_KMH = 999  # the schema's optimalSpeed for "as fast as is allowed"
_SLOWEST_MS = 5 * KMH  # below this, advice would be a halt, and SBB sends 0 with another meaning


@dataclass(frozen=True)
class AdvisedSpeed(Span):
    """Run at `speed`, and at least `below_limit` under the line's limit, between two Unix times."""

    speed: float = math.inf
    below_limit: float = 0.0
    valid_from: float = -math.inf
    valid_until: float = math.inf

    def pieces(self, limits: Steps) -> Iterator[tuple[float, float, float]]:
        """The start, end and speed of each part that has one limit."""
        starts = [self.start, *(x for x in limits.starts if self.start < x < self.end)]
        for start, end in zip(starts, [*starts[1:], self.end], strict=True):
            limit = limits.at(start)
            yield start, end, min(self.speed, max(limit - self.below_limit, _SLOWEST_MS), limit)


def advice_in(reference: Element, notes: list[str]) -> tuple[AdvisedSpeed, ...]:
    """The advice of a SegmentProfileReference, in the segment's own metres."""
    found = []
    for constraint in reference.iterfind("TemporaryConstraints"):
        for element in constraint.iterfind("AdvisedSpeed"):
            try:
                found.append(_advice(constraint, element))
            except FormatError as error:
                notes.append(f"An advised speed is ignored: {error}")
    return tuple(found)


def _advice(constraint: Element, element: Element) -> AdvisedSpeed:
    if (kind := element.get("adviceType", _FOLLOWED[0]).strip()) not in _FOLLOWED:
        raise FormatError(f"{kind!r:.40} gives no speed to keep")
    optimal, plain, delta = (
        optional_number(element, name, high=MAX_SPEED_KMH)
        for name in ("optimalSpeed", "speed", "deltaSpeed")
    )
    kmh = plain if optimal is None else optimal
    if kmh is None and delta is None:
        raise FormatError("it has no optimalSpeed, speed or deltaSpeed")
    if kmh is not None and kmh * KMH < _SLOWEST_MS:
        raise FormatError(f"{kmh:g} km/h would halt the train, which advice does not")
    since, until = moment(constraint, "startTime"), moment(constraint, "endTime")
    return AdvisedSpeed(
        *extent(constraint),
        speed=math.inf if kmh is None or kmh == _LINE_SPEED_KMH else kmh * KMH,
        below_limit=delta * KMH if delta and kmh is None else 0.0,
        valid_from=-math.inf if since is None else since,
        valid_until=math.inf if until is None else until,
    )
