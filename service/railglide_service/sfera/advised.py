"""Advised speeds, as the restrictions and passing times by which the core can follow them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from railglide.formats import sfera
from railglide.formats.sfera.advice import AdvisedSpeed
from railglide.model.line import Restriction
from railglide_service.interface.events import NewLine
from railglide_service.interface.messages import JourneyPass, State

_UNDER_WAY_MS = 1.0  # advice does not make a train leave, so it counts only above this speed
_BRAKING_MS2 = 0.5  # a gentle stop, to tell where advice that reaches a stop gives way to it


def ceilings(plan: sfera.Assembled, time: float | None) -> Iterator[Restriction]:
    """They keep the train from running faster than is advised."""
    limits = plan.line.limits
    for advice in _in_force(plan, time):
        for start, end, speed in advice.pieces(limits):
            if speed < limits.at(start):
                yield Restriction(start, end, speed)


class Pace:
    """Keeps the train from running slower than is advised. When it enters a stretch with advice,
    the time that it would take at the advised speed replaces the booked times there."""

    def __init__(self) -> None:
        self._made_for: tuple[NewLine, AdvisedSpeed, int] | None = None
        self._paced: NewLine | None = None

    def applied(self, booked: NewLine, plan: sfera.Assembled, state: State | None) -> NewLine:
        if state is None:
            return booked
        head, stops = state.position_m, booked.journey.stops
        here = (a for a in _in_force(plan, state.time) if a.start <= head < a.end)
        advice = min(here, key=lambda a: a.speed, default=None)
        ahead = next((i for i, stop in enumerate(stops) if stop.position_m > head), 0)
        if advice is None or not ahead:
            return booked
        if (booked, advice, ahead) != self._made_for:
            if state.speed_ms < _UNDER_WAY_MS:
                return booked
            self._made_for = booked, advice, ahead
            self._paced = _paced(booked, replace(advice, start=head), ahead, state.time)
        return self._paced or booked


def _paced(booked: NewLine, advice: AdvisedSpeed, ahead: int, now: float) -> NewLine:
    """`ahead` is the index of the next stop. Its arrival is never made later."""
    stops, due = list(booked.journey.stops), now
    stop = stops[ahead]
    advice = replace(advice, end=min(advice.end, stop.position_m))
    for start, end, advised in advice.pieces(booked.line.limits):
        speed = min(advised, booked.train.max_speed)
        due += (end - start) / speed
    passes = [
        p for p in booked.journey.passes or () if not advice.start < p.position_m <= advice.end
    ]
    if (rest := stop.position_m - advice.end) > speed**2 / (2 * _BRAKING_MS2):
        passes.append(JourneyPass(position_m=advice.end, latest=due))
    else:
        due += rest / speed + speed / (2 * _BRAKING_MS2)
        left = stops[ahead - 1].departure or now
        if left < due < (stop.arrival or due):
            stops[ahead] = stop.model_copy(update={"arrival": due})
    passes.sort(key=lambda p: p.position_m)
    changes = {"stops": tuple(stops), "passes": tuple(passes)}
    return replace(booked, journey=booked.journey.model_copy(update=changes))


def _in_force(plan: sfera.Assembled, time: float | None) -> Iterator[AdvisedSpeed]:
    return (a for a in plan.advice if time is None or a.valid_from <= time <= a.valid_until)
