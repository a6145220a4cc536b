"""The journey in use, its latest update, and the segments and train data that both need."""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from railglide.formats import sfera
from railglide.formats.contents import FormatError
from railglide.formats.sfera.journey import MAX_REFERENCES, version_of
from railglide.formats.sfera.keys import train_identification
from railglide.formats.sfera.restrictions import joined
from railglide.formats.sfera.train import stated
from railglide.model.line import LowAdhesion, Restriction
from railglide.model.train import Train
from railglide_service.interface.events import ExternalRestrictions, NewLine
from railglide_service.interface.timetable import forward_legs, journey_of
from railglide_service.sfera import advised, cautions
from railglide_service.sfera.identity import TrainRun
from railglide_service.sfera.memory import Memory

SOURCE = "sfera"
LEAD_S = 300.0
"""A restriction is imposed this long before its time, so that the train has slowed by then."""
MOST_UNSETTLED = 10_000
"""More restrictions than this from updates not in use close the whole line, to bound memory."""

_Key = TypeVar("_Key", sfera.SegmentKey, sfera.TrainKey)
_Part = TypeVar("_Part")

log = logging.getLogger("railglide.service")


class JourneyStore:
    """`plan` and `version` describe the journey in use. For a journey that cannot be run, methods
    raise `FormatError` or `InputError` and keep the journey in use.

    An update's restrictions apply as soon as they are received. They are called unsettled until
    that update, or a later one for the same track, is in use.
    """

    def __init__(self, run: TrainRun, train: Train, series: sfera.Series | None = None) -> None:
        self._run, self._train, self._series = run, train, series
        self.train_length = train.length
        self._latest: sfera.JourneyProfile | None = None
        self._in_use: sfera.JourneyProfile | None = None
        self._segments: dict[sfera.SegmentKey, sfera.Segment] = {}
        self._trains: dict[sfera.TrainKey, sfera.Characteristics] = {}
        self._unsettled: dict[sfera.TimedRestriction, bool] = {}  # True: covered by `_latest`
        self._unsettled_version = 0
        self._recalled: sfera.Assembled | None = None
        self._last_sent: NewLine | None = None
        self.plan: sfera.Assembled | None = None

    @property
    def version(self) -> int | None:
        return self._in_use.version if self._in_use else None

    @property
    def memory(self) -> Memory:
        return Memory(
            self._in_use,
            tuple(_named(_segment_keys(self._in_use), self._segments).items()),
            tuple(_named(_train_keys(self._in_use), self._trains).items()),
            tuple(self._unsettled),
            self._unsettled_version,
        )

    def recall(self, memory: Memory) -> None:
        """Restore the saved journey. It is not run until the ground has confirmed or updated it."""
        segments, trains = dict(memory.segments), dict(memory.trains)
        self._recalled = (
            self._assemble(memory.journey, segments, trains) if memory.journey else None
        )
        self._in_use, self._segments, self._trains = memory.journey, segments, trains
        self._unsettled = dict.fromkeys(memory.unsettled, False)
        self._unsettled_version = memory.unsettled_version

    def _assemble(
        self,
        journey: sfera.JourneyProfile,
        segments: Mapping[sfera.SegmentKey, sfera.Segment],
        trains: Mapping[sfera.TrainKey, sfera.Characteristics],
    ) -> sfera.Assembled:
        series = sfera.series_of(trains, journey)
        if self._series:  # beside the ground's, which may tell of a brake that has failed since
            series = series - {None} | {self._series}
        length = stated(trains, journey).length or self._train.length
        return sfera.assemble(journey, segments, series=series, train_length=length)

    def hear(self, journey: sfera.Element) -> None:
        """Apply a JourneyProfile's restrictions, even if the rest is faulty. Never raises."""
        if not self._run.is_named_by(train_identification(journey)):
            return
        heard = dict.fromkeys(cautions.restrictions_on(self.plan or self._recalled, journey), False)
        self._unsettled |= heard
        if len(self._unsettled) > MOST_UNSETTLED:
            self._unsettled = {sfera.TimedRestriction(*cautions.EVERYWHERE, 0.0): False}
        if heard:
            with contextlib.suppress(FormatError):
                self._unsettled_version = max(self._unsettled_version, version_of(journey) or 0)

    def missing_segments(self) -> list[sfera.SegmentKey]:
        return [key for key in _segment_keys(self._latest) if key not in self._segments]

    def missing_trains(self) -> list[sfera.TrainKey]:
        return [key for key in _train_keys(self._latest) if key not in self._trains]

    def take_journey(self, update: sfera.JourneyProfile) -> None:
        named, known = update.train, self._latest or self._in_use
        if not self._run.is_named_by(named):
            raise FormatError(f"it is for train {named.number!r:.20} of {named.start_date!r:.20}")
        if not update.usable:
            raise FormatError(f"its JP_Status is {update.status}")
        latest = sfera.merged(known, update)
        taken = latest is not known
        if known and self._in_use:
            latest = _from_same_origin(known, latest)
        if len(latest.references) > MAX_REFERENCES:
            raise FormatError(f"it has more than the limit of {MAX_REFERENCES:,} segments")
        self._latest = latest
        if taken and (update.version is None or update.version >= self._unsettled_version):
            start = self._start_of(update)
            self._unsettled |= {r: True for r in self._unsettled if r.end > start}

    def _start_of(self, update: sfera.JourneyProfile) -> float:
        """An update says nothing of the track before this position."""
        plan, first = self.plan or self._recalled, [r.key.id for r in update.references[:1]]
        starts = (s.start for s in (plan.segments if plan else ()) if s.key.id in first)
        return next(starts, -math.inf)

    def take_parts(
        self,
        segments: Mapping[sfera.SegmentKey, sfera.Segment],
        trains: Mapping[sfera.TrainKey, sfera.Characteristics],
    ) -> None:
        """Store segments and train data, but only those of the current and the latest journey."""
        journeys = (self._latest, self._in_use)
        valid = {key: segment for key, segment in segments.items() if segment.valid}
        self._segments = _named(_segment_keys(*journeys), self._segments | valid)
        self._trains = _named(_train_keys(*journeys), {**self._trains, **trains})

    def switch(self) -> NewLine | None:
        """Switch to the latest journey, as far as its segments have arrived. None if unchanged.

        An incomplete journey does not replace a complete one.
        """
        journey = self._latest
        if journey is None:
            return None
        plan = self._assemble(journey, self._segments, self._trains)
        if plan.shortfall and self.plan and not self.plan.shortfall:
            return None
        line, timetable = plan.line, plan.timetable
        legs = forward_legs(line, timetable)
        new_line = NewLine(
            line,
            sfera.completed(self._train, self._trains, journey),
            journey_of(str(self._run), legs, timetable.passes, timetable.epoch or 0.0, plan.holds),
        )
        self.train_length = new_line.train.length
        for note in plan.notes:
            if self.plan is None or note not in self.plan.notes:
                log.warning("SFERA: %s", note)
        previous, self._last_sent, self._in_use, self.plan = (
            self._last_sent,
            new_line,
            journey,
            plan,
        )
        self._unsettled = {r: False for r, settled in self._unsettled.items() if not settled}
        if not self._unsettled:
            self._unsettled_version = 0
        return None if new_line == previous else new_line

    def restrictions(self, time: float | None) -> ExternalRestrictions:
        """The restrictions in force at `time` on the train's clock, or all if that is unknown."""
        found = [
            r
            for r in joined((*(self.plan.restrictions if self.plan else ()), *self._unsettled))
            if time is None or r.valid_from - LEAD_S <= time <= r.valid_until
        ]
        slow = [Restriction(r.start, r.end, r.speed) for r in found if r.speed < math.inf]
        return ExternalRestrictions(
            SOURCE,
            (*slow, *(advised.ceilings(self.plan, time) if self.plan else ())),
            tuple(LowAdhesion(r.start, r.end, r.adhesion) for r in found if r.adhesion < math.inf),
        )


def _from_same_origin(
    known: sfera.JourneyProfile, update: sfera.JourneyProfile
) -> sfera.JourneyProfile:
    """The train counts its position from the first journey's start, so every later one must."""
    old, new = ([(r.key.zone, r.key.id, r.reverse) for r in j.references] for j in (known, update))
    if new and new[0] in old:
        return replace(update, references=known.references[: old.index(new[0])] + update.references)
    if old[0] in new:
        return replace(update, references=update.references[new.index(old[0]) :])
    raise FormatError("it does not begin on the journey in use, so the train has no place on it")


def _segment_keys(*journeys: sfera.JourneyProfile | None) -> Iterable[sfera.SegmentKey]:
    return dict.fromkeys(r.key for j in journeys if j for r in j.references)


def _train_keys(*journeys: sfera.JourneyProfile | None) -> Iterable[sfera.TrainKey]:
    return dict.fromkeys(r.key for j in journeys if j for r in j.train_references)


def _named(keys: Iterable[_Key], parts: Mapping[_Key, _Part]) -> dict[_Key, _Part]:
    """The parts with these keys. A key without a minor version matches any minor version."""
    known = {**{replace(key, minor=""): part for key, part in parts.items()}, **parts}
    return {key: known[key] for key in keys if key in known}
