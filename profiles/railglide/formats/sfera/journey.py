"""The Journey Profile: segments in running order, with times and temporary constraints."""

from __future__ import annotations

from dataclasses import dataclass, replace

from railglide.formats.contents import FormatError
from railglide.formats.sfera.advice import AdvisedSpeed, advice_in
from railglide.formats.sfera.elements import (
    Element,
    choice,
    duration,
    flag,
    moment,
    optional_number,
    payloads,
    text,
)
from railglide.formats.sfera.keys import (
    SegmentKey,
    TrainIdentification,
    TrainKey,
    segment_key,
    train_identification,
    train_key,
)
from railglide.formats.sfera.restrictions import MAX_SPEED_KMH, TimedRestriction, restrictions_along
from railglide.units import KMH, TONNE

MAX_REFERENCES = 5_000

_USABLE = ("Valid", "Update", "Overwrite")
_KINDS = ("Stopping_Point", "Passing_Point", "Skipped_Stopping_Point")
_ALIGNMENTS = {"Front": 0.0, "Middle": 0.5, "Rear": 1.0}


@dataclass(frozen=True)
class Timing:
    """What the journey asks at a timing point. Times are Unix times. `alignment` is the share of
    the train's length that is past the point at that time, and `ends` is `End_of_Journey`."""

    id: str
    stops: bool
    latest: float | None
    window: float
    aim_early: bool
    departure: float | None
    dwell: float
    offset: float
    hold: bool = False
    alignment: float = 0.0
    ends: bool = False


@dataclass(frozen=True)
class TrainReference:
    """A reference to train characteristics, which may override three of their values."""

    key: TrainKey
    length: float | None = None
    mass: float | None = None
    max_speed: float | None = None


@dataclass(frozen=True)
class SegmentReference:
    """Restrictions and advice are in the segment's own metres."""

    key: SegmentKey
    reverse: bool = False
    timings: tuple[Timing, ...] = ()
    restrictions: tuple[TimedRestriction, ...] = ()
    trains: tuple[TrainReference, ...] = ()
    notes: tuple[str, ...] = ()
    advice: tuple[AdvisedSpeed, ...] = ()


@dataclass(frozen=True)
class JourneyProfile:
    status: str
    version: int | None
    train: TrainIdentification
    references: tuple[SegmentReference, ...]

    @property
    def usable(self) -> bool:
        return self.status in _USABLE

    @property
    def train_references(self) -> tuple[TrainReference, ...]:
        return tuple(train for reference in self.references for train in reference.trains)


def journey_in(root: Element) -> JourneyProfile | None:
    """The journey of a message. One that is `Unavailable` or `Invalid` has no references."""
    found = payloads(root, "JourneyProfile")
    if not found:
        return None
    if len(found) > 1:
        raise FormatError(f"it holds {len(found)} journey profiles: expected one")
    element = found[0]
    status = choice(element, "JP_Status", (*_USABLE, "Unavailable", "Invalid"), "Valid")
    references = element.findall("SegmentProfileReference") if status in _USABLE else []
    if len(references) > MAX_REFERENCES:
        raise FormatError(f"the journey has more than the limit of {MAX_REFERENCES:,} segments")
    return JourneyProfile(
        status,
        version_of(element),
        train_identification(element),
        tuple(
            _reference(reference, *stated)
            for reference, stated in zip(references, restrictions_along(references), strict=True)
        ),
    )


def version_of(journey: Element) -> int | None:
    version = optional_number(journey, "JP_Version", high=2**63)
    return None if version is None else int(version)


def holds_train(timing: Element) -> bool:
    """Whether TimingPointConstraints have a `trainHold`. An unreadable value counts as a hold."""
    details = timing.iterfind("StoppingPointDepartureDetails")
    return any(e.get("trainHold", "false").strip() not in ("false", "0") for e in details)


def merged(held: JourneyProfile | None, update: JourneyProfile) -> JourneyProfile:
    """The journey after an update: `held` itself if the update is not usable, or is older.

    An update replaces everything from its first segment on.
    """
    if held is None or not held.usable:
        return update
    if not update.usable:
        return held
    if held.version is not None and update.version is not None and update.version < held.version:
        return held
    if update.status == "Overwrite":
        return update
    if not update.references:
        return held

    def track(reference: SegmentReference) -> tuple[str, str, bool]:
        return reference.key.zone, reference.key.id, reference.reverse

    tracks, first = [track(r) for r in held.references], track(update.references[0])
    kept = held.references[: tracks.index(first)] if first in tracks else ()
    return replace(update, references=kept + update.references)


def train_figures(element: Element) -> tuple[float | None, float | None, float | None]:
    """Length, mass and top speed. A zero means that the value is not given."""
    length = optional_number(element, "trainLength")
    mass = optional_number(element, "trainWeight")
    speed = optional_number(element, "trainMaxSpeed", high=MAX_SPEED_KMH)
    return length or None, mass * TONNE if mass else None, speed * KMH if speed else None


def _reference(
    element: Element, restrictions: tuple[TimedRestriction, ...], notes: list[str]
) -> SegmentReference:
    timings = [_timing(e, notes) for e in element.iterfind("TimingPointConstraints")]
    if element.find("TemporarySignalConstraints") is not None:
        notes.append("TemporarySignalConstraints are ignored")
    advice = advice_in(element, notes)
    return SegmentReference(
        segment_key(element),
        choice(element, "SP_Direction", ("Nominal", "Reverse"), "Nominal") == "Reverse",
        tuple(filter(None, timings)),
        restrictions,
        tuple(
            TrainReference(train_key(e), *train_figures(e))
            for e in element.iterfind("TrainCharacteristicsRef")
        ),
        tuple(dict.fromkeys(notes)),
        advice,
    )


def _timing(element: Element, notes: list[str]) -> Timing | None:
    hold = holds_train(element)
    stops = choice(element, "TP_StopSkipPass", _KINDS, "Passing_Point") == "Stopping_Point" or hold
    point = element.find("TimingPointReference/TP_ID_Reference")
    if point is None:
        if stops:
            raise FormatError(
                f"line {element.sourceline}: a stop needs a TP_ID_Reference; zones are not read"
            )
        notes.append("Passing points that are given as a zone are ignored")
        return None
    if element.get("TP_StopSkipPass") is None:
        notes.append("Timing points without TP_StopSkipPass are passed")
    latest = moment(element, "TP_latestArrivalTime")
    if latest is None and (latest := moment(element, "TP_PlannedLatestArrivalTime")) is not None:
        notes.append("Planned times stand in where TP_latestArrivalTime is missing")
    alignment = _ALIGNMENTS.get(element.get("TP_alignment", "Front").strip())
    if alignment is None:
        notes.append(f"TP_alignment {element.get('TP_alignment')!r:.40} is taken as Front")
    departure = dwell = offset = None
    if (details := element.find("StoppingPointDepartureDetails")) is not None:
        departure, dwell = moment(details, "departureTime"), duration(details, "minimumDwellTime")
    if stops and (information := element.find("StoppingPointInformation")) is not None:
        offset = optional_number(information, "stoppingPointOffset", -10_000, 10_000)
    return Timing(
        text(point, "TP_ID"),
        stops,
        latest,
        duration(element, "arrivalWindow") or 0.0,
        flag(element, "aimEarlyArrival"),
        departure,
        dwell or 0.0,
        offset or 0.0,
        hold,
        alignment or 0.0,
        element.get("TP_Information", "").strip() == "End_of_Journey",
    )
