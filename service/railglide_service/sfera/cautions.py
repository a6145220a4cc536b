"""The restrictive content of a message. It is read first, so no other fault can discard it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from railglide.formats import sfera
from railglide.formats.plausibility import MAX_POSITION_M
from railglide.formats.sfera.elements import Element
from railglide.formats.sfera.journey import holds_train
from railglide.formats.sfera.keys import train_identification
from railglide.formats.sfera.restrictions import TimedRestriction, restrictions_along
from railglide_service.sfera.identity import DRIVING_MODES, TrainRun

EVERYWHERE = (-MAX_POSITION_M, MAX_POSITION_M)
_PAST_STOP_M = 1.0  # a closure from here lets the train reach the stop, but not leave it


def forced_mode(root: Element, run: TrainRun) -> str | None:
    """The driving mode that the ground forces, if any. An unreadable mode counts as `Inactive`. Of
    several modes, the most restrictive applies."""
    named = (
        change.get("DAS_drivingMode", "").strip()
        for change in root.iter("ForceDrivingModeChange")
        if run.is_named_by(train_identification(change))
    )
    modes = (mode if mode in DRIVING_MODES else "Inactive" for mode in named)
    return min(modes, key=DRIVING_MODES.index, default=None)


def restrictions_on(plan: sfera.Assembled | None, journey: Element) -> Iterator[TimedRestriction]:
    """The restrictions of a JourneyProfile, on the line of `plan`. A `trainHold` closes the track
    just past its stop.

    Restrictions beyond the point where the journey leaves that line cannot be located yet. They
    cover the whole line from that point on.
    """
    references = journey.findall("SegmentProfileReference")
    places = _places(plan, references)
    unplaced = EVERYWHERE[0], next((p.start for p in places if p), EVERYWHERE[1])
    stated = restrictions_along(references)
    for reference, place, (restrictions, _) in zip(references, places, stated, strict=True):
        holds = [e for e in reference.iterfind("TimingPointConstraints") if holds_train(e)]
        if plan and place:
            unplaced = place.start + place.length, EVERYWHERE[1]
            yield from map(place.restriction, restrictions)
            yield from (_closure(plan, place, timing) for timing in holds)
        elif unplaced[1] > 0:  # otherwise it lies before the origin
            for r in restrictions:
                yield replace(r, start=unplaced[0], end=unplaced[1])
            if holds:
                yield TimedRestriction(*unplaced, 0.0)


def _places(
    plan: sfera.Assembled | None, references: list[Element]
) -> list[sfera.PlacedSegment | None]:
    """The segment of `plan` for each reference, over the stretch that the two have in common."""
    segments = plan.segments if plan else ()
    names = [(segment.key.id, segment.reverse) for segment in segments]
    first = {name: i for i, name in reversed(list(enumerate(names)))}
    places: list[sfera.PlacedSegment | None] = []
    due = None
    for reference in references:
        name = reference.get("SP_ID", "").strip(), reference.get("SP_Direction") == "Reverse"
        due = first.get(name) if due is None else due + 1
        if due is not None and names[due : due + 1] != [name]:
            break
        places.append(None if due is None else segments[due])
    return places + [None] * (len(references) - len(places))


def _closure(
    plan: sfera.Assembled, place: sfera.PlacedSegment, timing: Element
) -> TimedRestriction:
    """The stretch that a `trainHold` closes: the whole segment, if the timing point is unknown."""
    named = [e.get("TP_ID", "").strip() for e in timing.iter("TP_ID_Reference")]
    end = place.start + place.length
    for point in plan.points:
        if point.id in named and (point.segment == place.key or point.position == place.start):
            start = point.position + _PAST_STOP_M
            return TimedRestriction(start, start + 1, 0.0)
    return TimedRestriction(place.start, end, 0.0)
