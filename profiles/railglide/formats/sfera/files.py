"""A journey in a file, with its segments and train there too or in the files beside it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from railglide.formats.characteristics import Characteristics, Series
from railglide.formats.contents import Calendar, Contents, FormatError
from railglide.formats.sfera.assembly import UNKNOWN_LENGTH, Assembled, assemble
from railglide.formats.sfera.elements import Element, parse_xml, payloads
from railglide.formats.sfera.journey import JourneyProfile, journey_in
from railglide.formats.sfera.keys import SegmentKey, TrainKey
from railglide.formats.sfera.restrictions import TimedRestriction, lowest
from railglide.formats.sfera.segment import Segment, segments_in
from railglide.formats.sfera.series_limits import UNKNOWN_SERIES
from railglide.formats.sfera.times import DELAYED, date_offsets
from railglide.formats.sfera.train import characteristics_in, series_of, stated
from railglide.formats.source import Source, read_source
from railglide.model.line import Restriction, Steps
from railglide.units import KMH

MAX_NEIGHBOURS = 5_000
MAX_NEIGHBOUR_BYTES = 128 * 2**20

_PAYLOADS = ("JourneyProfile", "SegmentProfile", "TrainCharacteristics")
_SLOWEST_MS = 1 * KMH  # the lowest limit that a line may have; less closes the track


@dataclass(frozen=True)
class Gathered:
    """A journey and its parts. `roots` are their documents, the journey's first."""

    journey: JourneyProfile
    segments: dict[SegmentKey, Segment]
    trains: dict[TrainKey, Characteristics]
    roots: tuple[Element, ...]
    notes: tuple[str, ...]

    def assembled(self, series: Collection[Series | None], train_length: float | None) -> Assembled:
        """As far as the track is known and open."""
        journey = self.journey
        up_to = partial(
            assemble, journey, self.segments, series=series, train_length=train_length, final=True
        )
        try:
            whole = up_to()
        except FormatError as error:
            if journey.references and journey.references[0].key not in self.segments:
                raise FormatError(f"{error}: put its XML file in the same folder") from None
            raise
        origin = whole.line.stops[0].position
        closed = [r.start for r in _in_force(whole, []) if r.speed < _SLOWEST_MS and r.end > origin]
        return up_to(min(closed)) if closed else whole


def gather(source: Source) -> Gathered:
    root = _root(source)
    notes = [note for element in payloads(root, "JourneyProfile") for note in date_offsets(element)]
    journey = journey_in(root)
    if journey is None:
        raise FormatError(_no_journey(root))
    segments, trains = segments_in(root), characteristics_in(root)
    if used := _fill_from_neighbours(source, journey, segments, trains):
        notes.append(f"Also read, from the same folder: {', '.join(used)}")
    return Gathered(journey, segments, trains, (root, *used.values()), tuple(notes))


def read(source: Source) -> Contents | None:
    head = source.data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if not head.startswith(b"<"):
        return None
    # A DOCTYPE or a comment may push the root far down.
    plain = source.data.replace(b"\0", b"")
    if not any(f"<{tag}".encode() in plain for tag in ("SFERA_", *_PAYLOADS)):
        return None
    found = gather(source)
    journey, trains, notes = found.journey, found.trains, list(found.notes)
    said = stated(trains, journey)
    series = {source.series} if source.series else series_of(trains, journey)
    if source.series and said.series not in (None, source.series):
        notes.append(f"Series {source.series} overrules the journey's {said.series}")
    whole = found.assembled(series, said.length or source.train_length)
    doubts = [note for note in whole.notes if note.startswith((UNKNOWN_SERIES, DELAYED))]
    for doubt in doubts:
        source.warn(doubt)
    if whole.holds:
        notes.append("trainHold is left out: a file cannot lift it, so the departure time holds")
    if whole.shortfall:
        source.warn(whole.shortfall)
    notes += [note for note in whole.notes if note not in (whole.shortfall, *doubts)]
    references = journey.train_references
    notes += [
        f"TrainCharacteristics {key.id!r} are missing: the train file stands in"
        for key in dict.fromkeys(r.key for r in references)
        if key not in trains
    ]
    if len(set(references)) > 1:
        notes.append(
            "The train changes on the way: it is taken as it sets out, "
            "with its greatest length and its lowest top speed"
        )
    slow = [r for r in _in_force(whole, notes) if r.speed >= _SLOWEST_MS]
    limits = _lowered(whole.line.limits, [*slow, *_advised(whole, notes)])
    return Contents(
        "SFERA",
        line=replace(whole.line, limits=limits),
        timetable=whole.timetable,
        notes=tuple(notes),
        calendar=Calendar(datetime.fromtimestamp(whole.timetable.epoch or 0, UTC).date(), UTC),
        passing_points=tuple((p.name, p.position) for p in whole.points if not p.stops),
        characteristics=replace(said, series=None if source.series else said.series),
        needs_train_length=UNKNOWN_LENGTH in notes,
    )


def _root(source: Source) -> Element:
    """Parse the file. Its declared encoding may be wrong if an editor has saved it in another."""
    try:
        return parse_xml(source.data.lstrip())
    except FormatError:
        text = source.text.lstrip()
        if not text.startswith("<?xml"):
            return parse_xml(text.encode())
        return parse_xml(text.partition("?>")[2].encode())


def _no_journey(root: Element) -> str:
    if (error := root.find(".//G2B_Error")) is not None:
        return f"it is a SFERA error reply, code {error.get('errorCode')!r}, with no JourneyProfile"
    if held := [tag for tag in _PAYLOADS if payloads(root, tag)]:
        return (
            f"it holds a SFERA {' and '.join(held)}, but no JourneyProfile: "
            "give the journey's file, and keep this one in the same folder"
        )
    return f"it is a {root.tag} with no JourneyProfile"


def _fill_from_neighbours(
    source: Source,
    journey: JourneyProfile,
    segments: dict[SegmentKey, Segment],
    trains: dict[TrainKey, Characteristics],
) -> dict[str, Element]:
    """Add missing segments and train data from files in the same folder. Returns the files used."""
    lacking = {r.key for r in journey.references} - segments.keys()
    lacking_trains = {r.key for r in journey.train_references} - trains.keys()
    if not (lacking or lacking_trains):
        return {}
    used: dict[str, Element] = {}
    for path in _neighbours(Path(source.name)):
        try:
            root = _root(read_source(path))
            found, found_trains = segments_in(root), characteristics_in(root)
        except FormatError as error:
            source.warn(f"{path.name}, in the same folder, is passed over: {error}")
            continue
        new = {key: found[key] for key in found.keys() & lacking}
        new_trains = {key: found_trains[key] for key in found_trains.keys() & lacking_trains}
        if any(segments.setdefault(key, s) != s for key, s in new.items()) or any(
            trains.setdefault(key, t) != t for key, t in new_trains.items()
        ):
            raise FormatError(
                f"{path.name} and another file in its folder ({', '.join(used)}) differ on the "
                "same version of a segment or train: remove one"
            )
        if new or new_trains:
            used[path.name] = root
    return used


def _neighbours(journey: Path) -> list[Path]:
    paths = sorted(p for p in journey.parent.glob("*.[xX][mM][lL]") if p != journey and p.is_file())
    if len(paths) > MAX_NEIGHBOURS or sum(p.stat().st_size for p in paths) > MAX_NEIGHBOUR_BYTES:
        raise FormatError(
            f"its folder has more than {MAX_NEIGHBOURS:,} XML files or "
            f"{MAX_NEIGHBOUR_BYTES // 2**20} MB to search: give the journey a folder of its own"
        )
    return paths


def _in_force(whole: Assembled, notes: list[str]) -> Iterator[TimedRestriction]:
    """The speed restrictions in force at any time from first departure to last arrival."""
    start, end = _duration(whole)
    for r in whole.restrictions:
        stretch = f"from {r.start:,.0f} to {r.end:,.0f} m"
        if r.adhesion < math.inf:
            notes.append(f"Adhesion of {r.adhesion:g} {stretch} is left out: a line has none")
        if r.speed == math.inf:
            continue
        named = f"The restriction to {r.speed / KMH:g} km/h {stretch}"
        if r.valid_from <= end and r.valid_until >= start:
            effect = "closes the track" if r.speed < _SLOWEST_MS else "is part of the speed limits"
            notes.append(f"{named} {effect}")
            yield r
        else:
            notes.append(f"{named} is left out: it is not in force during the journey")


def _advised(whole: Assembled, notes: list[str]) -> Iterator[Restriction]:
    start, end = _duration(whole)
    for advice in whole.advice:
        named = f"The advised speed from {advice.start:,.0f} to {advice.end:,.0f} m"
        if advice.speed == math.inf and not advice.below_limit:
            notes.append(f"{named} is the speed limit: the timetable decides how fast to run")
        elif advice.valid_from <= end and advice.valid_until >= start:
            notes.append(f"{named} is part of the speed limits")
            yield from (Restriction(*piece) for piece in advice.pieces(whole.line.limits))
        else:
            notes.append(f"{named} is left out: it is not in force during the journey")


def _duration(whole: Assembled) -> tuple[float, float]:
    calls, epoch = whole.timetable.calls, whole.timetable.epoch or 0.0
    return epoch + (calls[0].departure or 0.0), epoch + (calls[-1].arrival or 0.0)


def _lowered(limits: Steps, restrictions: Sequence[Restriction]) -> Steps:
    ends = (*limits.starts[1:], math.inf)
    own = map(Restriction, limits.starts, ends, limits.values)
    return lowest([*own, *restrictions], limits.starts[0])
