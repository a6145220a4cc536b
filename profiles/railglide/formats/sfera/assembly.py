"""A journey and its segments, put together as a line and a timetable."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from railglide.formats.characteristics import Series
from railglide.formats.contents import Contents, FormatError
from railglide.formats.plausibility import MAX_MAP_POINTS, check_plausible
from railglide.formats.sfera.advice import AdvisedSpeed
from railglide.formats.sfera.journey import JourneyProfile, SegmentReference
from railglide.formats.sfera.keys import SegmentKey
from railglide.formats.sfera.restrictions import TimedRestriction, joined, lowest
from railglide.formats.sfera.segment import Piece, Segment, TimingPoint
from railglide.formats.sfera.series_limits import SeriesLimits, series_limits
from railglide.formats.sfera.speed_tables import SpeedMark
from railglide.formats.sfera.times import Visit, timetable_of
from railglide.model.geometry import Geometry
from railglide.model.line import Curve, Line, Restriction, Span, Steps, Stop, Tunnel
from railglide.model.timetable import Timetable
from railglide.units import KMH

BARRED = "The track is closed to this train"
UNKNOWN_LENGTH = (
    "TP_alignment needs the train's length: until a train gives it, the head is aligned"
)

_MAX_PIECES = 500_000
_MAP_SPACING_M = 300.0  # the chord then lies within 40 m of a curve of 300 m radius
_BEHIND_BAR_MS = 10 * KMH  # a line needs a limit everywhere; a closure keeps the train out


class Ending(Enum):
    """What the journey says of its last stop."""

    MARKED = "marked"  # with End_of_Journey
    UNMARKED = "unmarked"
    GOES_ON = "goes on"  # the train is held there, or unusable track follows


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
    advice: tuple[AdvisedSpeed, ...] = ()
    ending: Ending = Ending.UNMARKED
    booked_onward: float | None = None  # the last time that follows the arrival at the last stop


class _Link(NamedTuple):
    place: PlacedSegment
    reference: SegmentReference
    segment: Segment
    has_line_speed: bool  # by series, of its own or from a segment before


def assemble(
    journey: JourneyProfile,
    segments: Mapping[SegmentKey, Segment],
    closed_from: float = math.inf,
    *,
    series: Collection[Series | None] = (None,),
    train_length: float | None = None,
    final: bool = False,
) -> Assembled:
    """The line runs from the first timing point to the last stop on unbroken, known track, and
    not past `closed_from`. The lowest speeds of all `series` hold; None is an unknown one.
    A `final` journey is one for which no correction can be asked."""
    if not journey.usable:
        raise FormatError(f"JP_Status is {journey.status}: there is no journey to run")
    links, gap = _chain(journey, segments)
    notes = [note for link in links for note in (*link.reference.notes, *link.segment.notes)]
    track_end = sum(link.place.length for link in links)
    visits, points = _visits(links, notes)
    ending, booked_onward = _ending(visits)
    visits, points = _aligned(visits, points, train_length, track_end, notes)
    by_series = series_limits(list(_marks(links, notes)), track_end, series, notes)
    notes += [f"{BARRED}: {reason}" for _, reason in by_series.bars[:1]]
    if visits and visits[-1].point.position > closed_from:
        reasons = (reason for bar, reason in by_series.bars if bar.start == closed_from)
        gap = next(reasons, f"a restriction closes the track from {closed_from:,.0f} m")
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
    line = _line(name, links, visits, _limits(links, by_series, visits[0].point))
    line = replace(line, geometry=_geometry(links, line, notes))
    timetable = timetable_of(name, visits, notes, final)
    check_plausible(Contents("SFERA", line=line, timetable=timetable))
    bars = (TimedRestriction(bar.start, bar.end, 0.0) for bar, _ in by_series.bars)
    return Assembled(
        line,
        timetable,
        joined((*_restrictions(links, notes), *bars)),
        tuple(dict.fromkeys(notes)),
        tuple(link.place for link in links),
        tuple(points),
        shortfall,
        tuple(point.position for point, timing in visits if timing.hold),
        _advice(links),
        Ending.GOES_ON if shortfall else ending,
        booked_onward,
    )


def _chain(
    journey: JourneyProfile, segments: Mapping[SegmentKey, Segment]
) -> tuple[list[_Link], str | None]:
    """The segments before the first unusable one, and the reason why that one is unusable."""
    links: list[_Link] = []
    start, pieces, carried = 0.0, 0, False
    for reference in journey.references:
        key, segment = reference.key, segments.get(reference.key)
        if segment is None:
            return links, f"segment {key} is missing"
        if not segment.valid:
            return links, f"segment {key} has SP_Status Invalid"
        # A line speed holds on into the next segment. Only the first may have none at its start.
        own = [mark.location for mark in segment.marks if mark.kind == "line"]
        begun = carried or (bool(own) and (not links or min(own) == 0))
        if not segment.limits and (reference.reverse or not begun):
            wanted = "StaticSpeedProfile" + ("" if reference.reverse else " or newLineSpeed")
            return links, f"segment {key} gives no speed limit ({wanted})"
        carried = not reference.reverse and (bool(own) or not segment.limits)
        pieces += sum(map(len, (segment.limits, segment.gradients, segment.curvatures)))
        pieces += len(segment.currents) + len(segment.tunnels) + len(segment.coordinates)
        pieces += sum(len(mark.rows) for mark in segment.marks)
        if pieces > _MAX_PIECES:
            raise FormatError(f"the journey has more than the limit of {_MAX_PIECES:,} sections")
        place = PlacedSegment(key, start, segment.length, reference.reverse)
        links.append(_Link(place, reference, segment, carried))
        start += segment.length
    return links, None


def _marks(links: Sequence[_Link], notes: list[str]) -> Iterator[SpeedMark]:
    """At their positions on the line."""
    for place, _, segment, has_line_speed in links:
        if not has_line_speed:
            yield SpeedMark(place.start, "line")
        if not place.reverse:
            # SBB's samples put some beyond their segment, where they would follow later ones.
            for mark in segment.marks:
                yield replace(mark, location=place.position(min(mark.location, place.length)))
        elif any(mark.rows for mark in segment.marks):
            notes.append(f"Segment {place.key} is run in reverse: its speeds by series are ignored")


def _limits(links: Sequence[_Link], by_series: SeriesLimits, origin: TimingPoint) -> Steps:
    static = [
        Restriction(*link.place.extent(start, end), speed)
        for link in links
        for start, end, speed in link.segment.limits
    ]
    first = links[0].segment
    known_from = 0.0 if first.limits else min(m.location for m in first.marks if m.kind == "line")
    if known_from > origin.position:
        raise FormatError(
            f"segment {first.key} gives no speed limit from {origin.name!r} to its first "
            f"newLineSpeed, at {known_from:,.0f} m"
        )
    behind_bars = (replace(bar, speed=_BEHIND_BAR_MS) for bar, _ in by_series.bars)
    return lowest([*static, *by_series.limits, *behind_bars], known_from)


def _ending(visits: Sequence[Visit]) -> tuple[Ending, float | None]:
    """SBB's samples mark several points as the end, so only a mark from the last stop on counts."""
    last = max((i for i, visit in enumerate(visits) if visit.timing.stops), default=0)
    rest = [visit.timing for visit in visits[last:]]
    if any(timing.ends for timing in rest):
        return Ending.MARKED, None
    times = (*(timing.departure for timing in rest), *(timing.latest for timing in rest[1:]))
    held = any(timing.hold for timing in rest)
    return Ending.GOES_ON if held else Ending.UNMARKED, max(filter(None, times), default=None)


def _aligned(
    visits: Sequence[Visit],
    points: Sequence[PlacedPoint],
    train_length: float | None,
    track_end: float,
    notes: list[str],
) -> tuple[list[Visit], list[PlacedPoint]]:
    """With each point moved to where the head is when the aligned part of the train is there."""
    kept: list[tuple[Visit, PlacedPoint]] = []
    for (point, timing), placed in zip(visits, points, strict=True):
        head = point.position + timing.alignment * (train_length or 0.0)
        if timing.alignment and train_length is None:
            notes.append(UNKNOWN_LENGTH)
        if head > track_end:
            notes.append(f"TP_alignment puts {point.name!r} beyond the known track, so at its end")
            head = track_end
        while timing.stops and kept[1:] and not kept[-1][1].stops and kept[-1][1].position >= head:
            notes.append(f"TP_alignment puts {kept.pop()[1].name!r} past a stop: it is ignored")
        if kept and not timing.stops and head <= kept[-1][1].position:
            notes.append(f"TP_alignment puts the train past {point.name!r}: its time is ignored")
            continue
        kept.append((Visit(point._replace(position=head), timing), placed._replace(position=head)))
    return [visit for visit, _ in kept], [placed for _, placed in kept]


def _advice(links: Sequence[_Link]) -> tuple[AdvisedSpeed, ...]:
    """At its positions on the line, with the pieces of neighbouring segments joined."""
    found: list[AdvisedSpeed] = []
    placed = (
        replace(advice, start=start, end=end)
        for link in links
        for advice in link.reference.advice
        for start, end in [link.place.extent(advice.start, advice.end)]
        if start < end
    )
    for advice in sorted(placed, key=lambda advice: advice.start):
        if found and replace(found[-1], start=found[-1].end, end=advice.end) == advice:
            found[-1] = replace(found[-1], end=advice.end)
        else:
            found.append(advice)
    return tuple(found)


def _visits(links: Sequence[_Link], notes: list[str]) -> tuple[list[Visit], list[PlacedPoint]]:
    visits: list[Visit] = []
    points: list[PlacedPoint] = []
    for place, reference, segment, _ in links:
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
                held = replace(held, hold=held.hold or timing.hold, ends=held.ends or timing.ends)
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


def _line(name: str, links: Sequence[_Link], visits: Sequence[Visit], limits: Steps) -> Line:
    def along(kind: str, *, signed: bool = False) -> list[Piece]:
        return _joined(
            Piece(*place.extent(start, end), -value + 0.0 if signed and place.reverse else value)
            for place, _, segment, _ in links
            for start, end, value in getattr(segment, kind)
        )

    def steps(pieces: list[Piece]) -> Steps:
        return Steps(tuple(p.start for p in pieces), tuple(p.value for p in pieces))

    calls = [visits[0], *(visit for visit in visits[1:] if visit.timing.stops)]
    return Line(
        name,
        tuple(Stop(point.name, point.position, timing.stops) for point, timing in calls),
        limits,
        steps(along("gradients", signed=True)),
        tuple(Curve(a, b, k, k) for a, b, k in along("curvatures", signed=True) if k),
        tuple(Tunnel(a, b) for a, b, _ in along("tunnels")),
        tuple(Span(a, b) for a, b, current in along("currents") if not current),
    )


def _geometry(links: Sequence[_Link], line: Line, notes: list[str]) -> Geometry | None:
    points = {
        round(link.place.position(location), 3): (latitude, longitude)
        for link in links
        for location, latitude, longitude in link.segment.coordinates
    }
    if not points:
        return None
    positions, first, last = sorted(points), line.stops[0].position, line.stops[-1].position
    within = [first, *(position for position in positions if first < position < last), last]
    gap = max(b - a for a, b in pairwise(within))
    if gap > _MAP_SPACING_M or not 2 <= len(points) <= MAX_MAP_POINTS:
        notes.append(
            f"The coordinates lie up to {gap:,.0f} m apart. Geometry needs one every "
            f"{_MAP_SPACING_M:g} m, so the line has none"
        )
        return None
    return Geometry(tuple(positions), *zip(*map(points.__getitem__, positions), strict=True))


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
    for place, reference, *_ in links:
        for r in reference.restrictions:
            if r.start > place.length:
                notes.append(f"A restriction beyond the end of segment {place.key} covers it all")
            yield place.restriction(r)
