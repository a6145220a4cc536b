"""The trips that a driver may choose from, and which is likeliest. No clock and no broker."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from typing import NamedTuple

from railglide.errors import InputError
from railglide.formats import load, load_line
from railglide.formats.loading import refuse_kind
from railglide.model.schedule import OneWay, one_way_runs
from railglide.model.timetable import Timetable
from railglide_service.interface.messages import Journey
from railglide_service.interface.timetable import journey_of

MAX_OFFERS = 500  # more than a driver would scroll through
LIKELIEST = 3  # these come first; a driver looks for any other by its time
_DAY_S = 86_400.0
_NEAR_M = 400.0  # a train that has changed ends reports a position up to its length from the mark
_LATE_WEIGHT = 3.0  # a driver chooses before leaving more often than after
_JOINING_S = 600.0  # so that a trip that starts here comes before one that passes at the same time
_LONGEST_ID = 200


class Offer(NamedTuple):
    """A trip on one day. `epoch` is the Unix time at which its clock shows 0."""

    timetable: Timetable
    run: OneWay
    epoch: float

    @property
    def departure(self) -> float:
        return self.epoch + self.run.legs[0].departure

    @property
    def id(self) -> str:
        """As `railglide journey` names it."""
        zone = self.timetable.zone
        leaves = datetime.fromtimestamp(round(self.departure), zone).astimezone(zone)
        stamp = f" {leaves.isoformat()}"
        return self.timetable.name[: _LONGEST_ID - len(stamp)] + stamp

    def journey(self) -> Journey:
        return journey_of(self.id, self.run.legs, self.run.passes, self.epoch)

    def row(self) -> dict[str, object]:
        return {
            "id": self.id,
            "name": self.timetable.name,
            "departure": self.departure,
            "origin": self.run.legs[0].origin.name,
            "destination": self.run.legs[-1].destination.name,
        }


@dataclass(frozen=True)
class Trips:
    """A timetable that turns back has one run for each way."""

    runs: tuple[tuple[Timetable, OneWay], ...]
    zone: tzinfo | None

    def offers(self, now: float, position: float) -> list[Offer]:
        """Each trip on the day that suits it best, the likeliest few first and the rest by time.
        One that the train can run from where it is counts as likelier than any other."""
        ranked = []
        for timetable, run in self.runs:
            booked = _booked_at(run, position)
            elsewhere, at = booked is None, run.legs[0].departure if booked is None else booked
            days = [(_unlikeliness(now - e - at), e) for e in _epochs(timetable, now - at)]
            if days:
                cost, epoch = min(days)
                joins = at > run.legs[0].departure
                ranked.append(
                    ((elsewhere, cost + joins * _JOINING_S), Offer(timetable, run, epoch))
                )
        ranked.sort(key=lambda each: each[0])
        offers = [offer for _, offer in ranked[:MAX_OFFERS]]
        return offers[:LIKELIEST] + sorted(offers[LIKELIEST:], key=lambda offer: offer.departure)


def read_trips(source: str, line_source: str | None = None) -> Trips:
    """Every trip is checked now, so that none fails when a driver chooses it."""
    contents = load(source)
    timetables = contents.trips or (
        contents.timetable or refuse_kind(source, contents, "timetable"),
    )
    line = load_line(line_source) if line_source else contents.line
    if line is None:
        raise InputError(f"{source}: it holds no line to place the stops on: give --line")
    if all(each.epoch is None and each.calls[0].departure == 0 for each in timetables):
        raise InputError(f"{source}: its times count from 0, and a trip needs a time of day")
    try:
        runs = tuple((each, run) for each in timetables for run in one_way_runs(line, each))
        for timetable, run in runs:
            journey_of(timetable.name[:_LONGEST_ID], run.legs, run.passes, 0.0)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return Trips(runs, contents.calendar.zone)


def _booked_at(run: OneWay, position: float) -> float | None:
    """When the run leaves or passes this place. None if it ends here, or never comes here."""
    for leg in run.legs:
        length = abs(leg.destination.position - leg.origin.position)
        gone, near = leg.direction * (position - leg.origin.position), min(_NEAR_M, length / 2)
        if -_NEAR_M <= gone <= near:
            return leg.departure
        if 0 < gone < length - near:
            return leg.departure + leg.run_time * gone / length
    return None


def _unlikeliness(late: float) -> float:
    return late * _LATE_WEIGHT if late > 0 else -late


def _epochs(timetable: Timetable, about: float) -> Iterator[float]:
    """For each day that begins within a day of `about`. The first departure keeps its clock time,
    and the rest their running times. When the clocks go back, that time may come twice."""
    if timetable.epoch is not None:
        if abs(timetable.epoch - about) < _DAY_S:
            yield timetable.epoch
        return
    zone, booked = timetable.zone, timetable.calls[0].departure or 0.0
    midnight = datetime.combine(datetime.fromtimestamp(about, zone).date(), time(), zone)
    for days in (-1, 0, 1):
        wall = midnight + timedelta(days=days, seconds=booked)
        first, second = wall.timestamp(), wall.replace(fold=1).timestamp()
        yield from (first - booked, max(first, second) - booked)
