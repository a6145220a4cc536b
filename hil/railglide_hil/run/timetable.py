"""The booked legs of a run, and the journey message that says the same."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from railglide.model.line import Line
from railglide.model.schedule import ScheduledLeg
from railglide.model.timetable import Timetable, Window
from railglide_service.interface.messages import Journey
from railglide_service.interface.timetable import forward_legs, journey_of


@dataclass(frozen=True)
class Schedule:
    """Times are seconds from the first departure.

    `windows` has, by a stop's position, how long before and after its arrival the train may come.
    """

    legs: tuple[ScheduledLeg, ...]
    passes: tuple[Window, ...] = ()
    windows: Mapping[float, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, line: Line, timetable: Timetable) -> Schedule:
        booked = forward_legs(line, timetable)
        zero = booked[0].departure
        legs = (replace(b, departure=b.departure - zero, arrival=b.arrival - zero) for b in booked)
        passes = (Window(w.position, w.earliest - zero, w.latest - zero) for w in timetable.passes)
        windows = {
            leg.destination.position: (leg.arrival - call.window[0], call.window[1] - leg.arrival)
            for leg, call in zip(booked, timetable.calls[1:], strict=True)
            if call.window
        }
        return cls(tuple(legs), tuple(passes), windows)

    def retimed(self, position: float, later: float) -> Schedule:
        """With the arrival at the stop at `position`, and every call after it, moved."""
        legs = (
            replace(
                leg,
                departure=leg.departure + later * (leg.origin.position >= position),
                arrival=leg.arrival + later * (leg.destination.position >= position),
            )
            for leg in self.legs
        )
        return replace(self, legs=tuple(legs))

    def without(self, position: float) -> Schedule:
        """Running through the stop at `position`, which is neither the first nor the last."""
        legs: list[ScheduledLeg] = []
        for leg in self.legs:
            if legs and leg.origin.position == position:
                legs[-1] = replace(legs[-1], destination=leg.destination, arrival=leg.arrival)
            else:
                legs.append(leg)
        return replace(self, legs=tuple(legs))

    def journey(self, name: str, epoch: float) -> Journey:
        """The message for a first departure at the Unix time `epoch`."""
        return journey_of(name, self.legs, self.passes, epoch)
