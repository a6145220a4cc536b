"""A journey in a file, with its segments and train there too or in the files beside it."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from railglide.formats.characteristics import Characteristics
from railglide.formats.contents import Calendar, Contents, FormatError
from railglide.formats.sfera.assembly import Assembled, assemble
from railglide.formats.sfera.elements import Element, parse_xml, payloads
from railglide.formats.sfera.journey import JourneyProfile, journey_in
from railglide.formats.sfera.keys import SegmentKey, TrainKey
from railglide.formats.sfera.restrictions import TimedRestriction
from railglide.formats.sfera.segment import Segment, segments_in
from railglide.formats.sfera.train import characteristics_in, stated
from railglide.formats.source import Source, read_source
from railglide.model.line import Steps
from railglide.units import KMH

MAX_NEIGHBOURS = 5_000
MAX_NEIGHBOUR_BYTES = 128 * 2**20

_PAYLOADS = ("JourneyProfile", "SegmentProfile", "TrainCharacteristics")
_SLOWEST_MS = 1 * KMH  # the lowest limit that a line may have; less closes the track


def read(source: Source) -> Contents | None:
    head = source.data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if not head.startswith(b"<"):
        return None
    # A DOCTYPE or a comment may push the root far down.
    plain = source.data.replace(b"\0", b"")
    if not any(f"<{tag}".encode() in plain for tag in ("SFERA_", *_PAYLOADS)):
        return None
    root = _root(source)
    journey = journey_in(root)
    if journey is None:
        raise FormatError(_no_journey(root))
    segments, trains, notes = segments_in(root), characteristics_in(root), []
    if used := _fill_from_neighbours(source, journey, segments, trains):
        notes.append(f"Also read, from the same folder: {', '.join(used)}")
    try:
        whole = assemble(journey, segments)
    except FormatError as error:
        if journey.references and journey.references[0].key not in segments:
            raise FormatError(f"{error}: put its XML file in the same folder") from None
        raise
    origin = whole.line.stops[0].position
    closures = [r.start for r in _in_force(whole, []) if r.speed < _SLOWEST_MS and r.end > origin]
    if closures:
        whole = assemble(journey, segments, min(closures))
    if whole.holds:
        notes.append("trainHold is left out: a file cannot lift it, so the departure time holds")
    if whole.shortfall:
        source.warn(whole.shortfall)
    notes += [note for note in whole.notes if note != whole.shortfall]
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
    limits = _lowered(
        whole.line.limits, [r for r in _in_force(whole, notes) if r.speed >= _SLOWEST_MS]
    )
    return Contents(
        "SFERA",
        line=replace(whole.line, limits=limits),
        timetable=whole.timetable,
        notes=tuple(notes),
        calendar=Calendar(datetime.fromtimestamp(whole.timetable.epoch or 0, UTC).date(), UTC),
        passing_points=tuple((p.name, p.position) for p in whole.points if not p.stops),
        characteristics=stated(trains, journey),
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
) -> list[str]:
    """Add missing segments and train data from files in the same folder. Returns the files used."""
    lacking = {r.key for r in journey.references} - segments.keys()
    lacking_trains = {r.key for r in journey.train_references} - trains.keys()
    if not (lacking or lacking_trains):
        return []
    used: list[str] = []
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
            used.append(path.name)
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
    calls, epoch = whole.timetable.calls, whole.timetable.epoch or 0.0
    start, end = epoch + (calls[0].departure or 0.0), epoch + (calls[-1].arrival or 0.0)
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


def _lowered(limits: Steps, restrictions: Sequence[TimedRestriction]) -> Steps:
    waiting = sorted(restrictions, key=lambda r: -r.start)
    begun: list[tuple[float, float]] = []
    starts: list[float] = []
    values: list[float] = []
    for place in sorted({*limits.starts, *(x for r in restrictions for x in (r.start, r.end))}):
        while waiting and waiting[-1].start <= place:
            restriction = waiting.pop()
            heapq.heappush(begun, (restriction.speed, restriction.end))
        while begun and begun[0][1] <= place:
            heapq.heappop(begun)
        speed = min(limits.at(place), begun[0][0]) if begun else limits.at(place)
        if not values or speed != values[-1]:
            starts.append(place)
            values.append(speed)
    return Steps(tuple(starts), tuple(values))
