"""A journey and its segments, put together as a line and a timetable."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from railglide.formats.contents import Contents, FormatError
from railglide.formats.plausibility import check_plausible
from railglide.formats.sfera.journey import JourneyProfile, SegmentReference
from railglide.formats.sfera.keys import SegmentKey
from railglide.formats.sfera.restrictions import TimedRestriction, joined
from railglide.formats.sfera.segment import Piece, Segment, TimingPoint
from railglide.formats.sfera.times import Visit, timetable_of
from railglide.model.line import Curve, Line, Span, Steps, Stop, Tunnel
from railglide.model.timetable import Timetable

_MAX_PIECES = 500_000


class PlacedSegment(NamedTuple):
    """A segment on the line. The train enters at `start`: the far end, if run in `reverse`."""

    key: SegmentKey
    start: float
    length: float
    reverse: bool

    def position(self, location: float) -> float:
        """From the segment's own metres to the line's."""
        return self.start + (self.length - location if self.reverse else location)

    def location(self, position: float) -> float:
        return self.length - (position - self.start) if self.reverse else position - self.start

    def extent(self, start: float, end: float) -> tuple[float, float]:
        a, b = (self.position(min(max(x, 0.0), self.length)) for x in (start, end))
        return min(a, b), max(a, b)

    def restriction(self, r: TimedRestriction) -> TimedRestriction:
        """From the segment's own metres to the line's."""
        start, end = self.extent(r.start, r.end)
        if r.start > self.length:  # a wrong location, or a wrong segment: cover both
            far = self.position(r.end if math.isfinite(r.end) else r.start)
            start, end = min(self.start, far), max(self.start + self.length, far)
        # A restriction of zero length still applies until the whole train has passed.
        return replace(r, start=start, end=end if end > start else start + 1)


class PlacedPoint(NamedTuple):
    id: str
    name: str
    position: float
    stops: bool
    segment: SegmentKey


@dataclass(frozen=True)
class Assembled:
    """Positions count from the start of the first segment. If the line ends before the journey's
    last segment, `shortfall` gives the reason, which is also among the notes. `holds` are the
    positions of the stops with a `trainHold`."""

    line: Line
    timetable: Timetable
    restrictions: tuple[TimedRestriction, ...]
    notes: tuple[str, ...]
    segments: tuple[PlacedSegment, ...]
    points: tuple[PlacedPoint, ...]
    shortfall: str | None = None
    holds: tuple[float, ...] = ()


class _Link(NamedTuple):
    place: PlacedSegment
    reference: SegmentReference
    segment: Segment


def assemble(
    journey: JourneyProfile, segments: Mapping[SegmentKey, Segment], closed_from: float = math.inf
) -> Assembled:
    """The line runs from the first timing point to the last stop on unbroken, known track, and
    not past `closed_from`."""
    if not journey.usable:
        raise FormatError(f"JP_Status is {journey.status}: there is no journey to run")
    links, gap = _chain(journey, segments)
    notes = [note for link in links for note in (*link.reference.notes, *link.segment.notes)]
    visits, points = _visits(links, notes)
    if visits and visits[-1].point.position > closed_from:
        gap = f"a restriction closes the track from {closed_from:,.0f} m"
        visits = [visit for visit in visits if visit.point.position <= closed_from]
    last = max((i for i, visit in enumerate(visits) if visit.timing.stops), default=0)
    if not last:
        raise FormatError(gap or "the journey has no stop after its first timing point")
    end = f"the line ends at {visits[last].point.name!r}, {visits[last].point.position:,.0f} m"
    shortfall = f"{gap}, so {end}" if gap else None
    if shortfall:
        notes.insert(0, shortfall)
    elif last < len(visits) - 1:
        notes.append(f"Passing points after the last stop are left out: {end}")
    del visits[last + 1 :], points[last + 1 :]
    name = f"Train {journey.train.number} on {journey.train.start_date}"
    line, timetable = _line(name, links, visits), timetable_of(name, visits, notes)
    check_plausible(Contents("SFERA", line=line, timetable=timetable))
    return Assembled(
        line,
        timetable,
        joined(_restrictions(links, notes)),
        tuple(dict.fromkeys(notes)),
        tuple(link.place for link in links),
        tuple(points),
        shortfall,
        tuple(point.position for point, timing in visits if timing.hold),
    )


def _chain(
    journey: JourneyProfile, segments: Mapping[SegmentKey, Segment]
) -> tuple[list[_Link], str | None]:
    """The segments before the first unusable one, and the reason why that one is unusable."""
    links: list[_Link] = []
    start, pieces = 0.0, 0
    for reference in journey.references:
        key, segment = reference.key, segments.get(reference.key)
        if segment is None:
            return links, f"segment {key} is missing"
        if not segment.valid:
            return links, f"segment {key} has SP_Status Invalid"
        if not segment.limits:
            return links, f"segment {key} gives no speed limit (StaticSpeedProfile)"
        pieces += sum(map(len, (segment.limits, segment.gradients, segment.curvatures)))
        pieces += len(segment.currents) + len(segment.tunnels)
        if pieces > _MAX_PIECES:
            raise FormatError(f"the journey has more than the limit of {_MAX_PIECES:,} sections")
        place = PlacedSegment(key, start, segment.length, reference.reverse)
        links.append(_Link(place, reference, segment))
        start += segment.length
    return links, None


def _visits(links: Sequence[_Link], notes: list[str]) -> tuple[list[Visit], list[PlacedPoint]]:
    visits: list[Visit] = []
    points: list[PlacedPoint] = []
    for place, reference, segment in links:
        if place.reverse:
            notes.append(f"Segment {place.key} is run in reverse: check where its stops lie")
        for timing in reference.timings:
            known = segment.points.get(timing.id)
            if known is None or known.position > segment.length:
                lack = f"timing point {timing.id!r} is not within segment {place.key}"
                if timing.stops:
                    raise FormatError(f"the train is to stop, but {lack}")
                notes.append(f"A passing time is ignored: {lack}")
                continue
            point = TimingPoint(
                known.id, known.name, place.position(known.position) + timing.offset
            )
            if visits and point.position < visits[-1].point.position:
                raise FormatError(
                    f"timing point {point.name!r} lies before {visits[-1].point.name!r}, "
                    "which the journey lists first"
                )
            if visits and point.position == visits[-1].point.position:
                # A point on a border is listed in both segments.
                held = visits[-1].timing
                held = replace(held, hold=held.hold or timing.hold)
                if held.stops or not timing.stops:
                    departure = held.departure or timing.departure
                    filled = replace(held, latest=held.latest or timing.latest, departure=departure)
                    visits[-1] = Visit(visits[-1].point, filled)
                    continue
                del visits[-1], points[-1]
            visits.append(Visit(point, timing))
            points.append(PlacedPoint(*point, timing.stops, place.key))
    if points and points[-1].position > links[-1].place.start + links[-1].place.length:
        raise FormatError(f"stoppingPointOffset puts {points[-1].name!r} beyond the known track")
    return visits, points


def _line(name: str, links: Sequence[_Link], visits: Sequence[Visit]) -> Line:
    def along(kind: str, *, signed: bool = False) -> list[Piece]:
        return _joined(
            Piece(*place.extent(start, end), -value + 0.0 if signed and place.reverse else value)
            for place, _, segment in links
            for start, end, value in getattr(segment, kind)
        )

    def steps(pieces: list[Piece]) -> Steps:
        return Steps(tuple(p.start for p in pieces), tuple(p.value for p in pieces))

    calls = [visits[0], *(visit for visit in visits[1:] if visit.timing.stops)]
    return Line(
        name,
        tuple(Stop(point.name, point.position, timing.stops) for point, timing in calls),
        steps(along("limits")),
        steps(along("gradients", signed=True)),
        tuple(Curve(a, b, k, k) for a, b, k in along("curvatures", signed=True) if k),
        tuple(Tunnel(a, b) for a, b, _ in along("tunnels")),
        tuple(Span(a, b) for a, b, current in along("currents") if not current),
    )


def _joined(pieces: Iterable[Piece]) -> list[Piece]:
    """Sorted, with equal neighbours merged."""
    joined: list[Piece] = []
    for piece in sorted(p for p in pieces if p.start < p.end):
        if joined and joined[-1].value == piece.value and joined[-1].end >= piece.start:
            joined[-1] = joined[-1]._replace(end=max(piece.end, joined[-1].end))
        else:
            joined.append(piece)
    return joined


def _restrictions(links: Sequence[_Link], notes: list[str]) -> Iterator[TimedRestriction]:
    for place, reference, _ in links:
        for r in reference.restrictions:
            if r.start > place.length:
                notes.append(f"A restriction beyond the end of segment {place.key} covers it all")
            yield place.restriction(r)
