"""The journey that the ground side serves, as XML that it can change."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import deepcopy

from lxml.builder import E

from railglide.errors import InputError
from railglide.formats import sfera
from railglide.formats.contents import FormatError
from railglide.formats.sfera import Element
from railglide.formats.sfera.elements import moment, payloads
from railglide.formats.sfera.files import gather
from railglide.formats.sfera.keys import segment_key, train_key
from railglide.formats.sfera.train import stated
from railglide.formats.source import read_source
from railglide.model.line import Restriction
from railglide.model.train import Train
from railglide.units import KMH
from railglide_service.sfera.identity import TrainRun
from railglide_service.sfera.outgoing import stamp

_ARRIVALS = ("TP_latestArrivalTime", "TP_PlannedLatestArrivalTime")


class Dossier:
    """A journey and its segments, read from a file and those beside it. Each change raises the
    version. `series` replaces the train's own, and `train_length` stands in if it states none."""

    def __init__(
        self, source: str, series: str | None = None, train_length: float | None = None
    ) -> None:
        self.series = None if series is None else sfera.Series.parse(series)
        try:
            found = gather(read_source(source))
            profile, self._trains = found.journey, found.trains
            self.plan = sfera.assemble(
                profile,
                found.segments,
                series={self.series} if self.series else sfera.series_of(found.trains, profile),
                train_length=stated(found.trains, profile).length or train_length,
            )
        except FormatError as error:
            raise InputError(f"{source}: cannot be served by SFERA: {error}") from None
        self._profile, named = profile, profile.train
        run = f"{named.company}/{named.number}_{named.start_date}_{named.additional_number}"
        self.run = TrainRun.parse(run.removesuffix("_"))
        self.manager = profile.references[0].key.zone
        self.version = profile.version or 1
        self._journey = deepcopy(payloads(found.roots[0], "JourneyProfile")[0])
        self._root = E.Dossier(self._journey, *_parts_named(profile, found.roots))
        if self.series:
            for features in self._root.iter("TC_Features"):
                features.set("trainCategoryCode", self.series.train)
                features.set("brakedWeightPercentage", str(self.series.brake))
        self._added: list[Element] = []
        self._dropped: set[str] = set()

    def completed(self, train: Train) -> Train:
        """The train as the journey describes it."""
        return sfera.completed(train, self._trains, self._profile)

    def journey(self) -> Element:
        journey = deepcopy(self._journey)
        journey.set("JP_Version", str(self.version))
        for reference in journey.findall("SegmentProfileReference"):
            if reference.get("SP_ID") in self._dropped:
                journey.remove(reference)
        return journey

    def parts(self, tag: str, attribute: str, wanted: Sequence[str]) -> list[Element]:
        found = (e for e in payloads(self._root, tag) if e.get("SP_ID") not in self._dropped)
        return [deepcopy(e) for e in found if e.get(attribute) in wanted]

    def restrict(self, restrictions: Sequence[Restriction]) -> None:
        """Replace the restrictions set by the previous call. Those from the file are kept."""
        self.version += 1
        while self._added:
            old = self._added.pop()
            old.getparent().remove(old)
        for place, reference in self._references():
            for r in restrictions:
                start, end = max(r.start, place.start), min(r.end, place.start + place.length)
                if start >= end:
                    continue
                low, high = sorted(map(place.location, (start, end)))
                constraint = E.TemporaryConstraints(
                    E.AdditionalSpeedRestriction(ASR_Speed=f"{r.speed / KMH:g}", ASR_Front="false"),
                    temporaryConstraintType="ASR",
                    startEndQualifier="StartsEnds",
                    startLocation=f"{low:.1f}",
                    endLocation=f"{high:.1f}",
                )
                reference.insert(1 + len(reference.findall("TimingPointConstraints")), constraint)
                self._added.append(constraint)

    def retime(self, position: float, later: float) -> None:
        """Move the arrival at the stop at `position`, and every time after it."""
        self.version += 1
        stop = min(
            (p for p in self.plan.points if p.stops), key=lambda p: abs(p.position - position)
        )
        reached = False
        for _, reference in self._references():
            for timing in reference.iterfind("TimingPointConstraints"):
                ids = [e.get("TP_ID") for e in timing.iterfind("*/TP_ID_Reference")]
                reached |= reference.get("SP_ID") == stop.segment.id and stop.id in ids
                for element in timing.iter() if reached else ():
                    for name in (*_ARRIVALS, "departureTime"):
                        if (time := moment(element, name)) is not None:
                            element.set(name, stamp(time + later))

    def revise(self, segment: str) -> None:
        """Give a segment a new version, which the train then has to fetch."""
        self.version += 1
        for element in self._root.iter("SegmentProfile", "SegmentProfileReference"):
            if element.get("SP_ID") == segment:
                element.set("SP_VersionMinor", str(self.version))

    def drop(self, segment: str) -> None:
        """Leave a segment out of the journey, and serve it no more."""
        self.version += 1
        self._dropped.add(segment)

    def hold(self, point: str, held: bool = True) -> None:
        """Set or lift `trainHold` at the stop with this TP_ID, which must have a departure."""
        self.version += 1
        for timing in self._journey.iter("TimingPointConstraints"):
            if point in (e.get("TP_ID") for e in timing.iter("TP_ID_Reference")):
                timing.find("StoppingPointDepartureDetails").set("trainHold", str(held).lower())

    def _references(self) -> Iterator[tuple[sfera.PlacedSegment, Element]]:
        references = self._journey.findall("SegmentProfileReference")
        return zip(self.plan.segments, references, strict=False)


def _parts_named(journey: sfera.JourneyProfile, roots: Sequence[Element]) -> list[Element]:
    """One copy of each segment and each train that the journey refers to."""
    found: dict[object, Element] = {}
    for root in reversed(roots):
        found |= {segment_key(e): e for e in payloads(root, "SegmentProfile")}
        found |= {train_key(e): e for e in payloads(root, "TrainCharacteristics")}
    keys = (*(r.key for r in journey.references), *(r.key for r in journey.train_references))
    return [deepcopy(found[key]) for key in dict.fromkeys(keys) if key in found]
