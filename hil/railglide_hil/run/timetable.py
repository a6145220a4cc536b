"""The booked legs of a run, and the journey message that says the same."""

from __future__ import annotations

from dataclasses import dataclass, replace

from railglide.model.line import Line, Stop
from railglide.model.schedule import ScheduledLeg, one_way_runs
from railglide.model.timetable import Timetable, Window
from railglide_service.interface.messages import Journey
from railglide_service.interface.timetable import journey_of


@dataclass(frozen=True)
class Schedule:
    """One way. Times are seconds from the first departure, and `then` follows after a turn-back."""

    legs: tuple[ScheduledLeg, ...]
    passes: tuple[Window, ...] = ()
    then: tuple[Schedule, ...] = ()

    @classmethod
    def of(cls, line: Line, timetable: Timetable) -> Schedule:
        runs = one_way_runs(line, timetable)
        zero = runs[0].legs[0].departure
        first, *later = (
            cls(
                tuple(_moved(leg, -zero, -zero) for leg in legs),
                tuple(Window(w.position, w.earliest - zero, w.latest - zero) for w in passes),
            )
            for legs, passes in runs
        )
        return replace(first, then=tuple(later))

    @property
    def direction(self) -> int:
        return self.legs[0].direction

    @property
    def stop_count(self) -> int:
        return sum(len(each.legs) for each in (self, *self.then))

    def turned_back(self) -> Schedule:
        return replace(self.then[0], then=self.then[1:])

    def from_leg(self, index: int) -> Schedule:
        """Without the legs before this one, which are counted across turn-backs."""
        if index >= len(self.legs):
            return self.turned_back().from_leg(index - len(self.legs))
        return replace(self, legs=self.legs[index:])

    def retimed(self, position: float, later: float) -> Schedule:
        """With the arrival at the stop at `position`, and every call after it, moved."""

        def delay(stop: Stop) -> float:
            return later * (self.direction * (stop.position - position) >= 0)

        legs = (_moved(leg, delay(leg.origin), delay(leg.destination)) for leg in self.legs)
        return replace(self, legs=tuple(legs))

    def without(self, position: float) -> Schedule:
        """Running through the stop at `position`, which is neither the first nor the last."""
        legs: list[ScheduledLeg] = []
        for leg in self.legs:
            if legs and leg.origin.position == position:
                legs[-1] = replace(leg, origin=legs[-1].origin, departure=legs[-1].departure)
            else:
                legs.append(leg)
        return replace(self, legs=tuple(legs))

    def journey(self, name: str, epoch: float, may_be_late: float = 0.0) -> Journey:
        """The message for a first departure at the Unix time `epoch`."""
        return journey_of(name, self.legs, self.passes, epoch, may_be_late=may_be_late)


def _moved(leg: ScheduledLeg, departure: float, arrival: float) -> ScheduledLeg:
    window = leg.window and (leg.window[0] + arrival, leg.window[1] + arrival)
    return replace(
        leg, departure=leg.departure + departure, arrival=leg.arrival + arrival, window=window
    )
