"""The timetable of a journey whose timing points have been placed on the line."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from railglide.formats.clock import DAY_S
from railglide.formats.contents import FormatError
from railglide.formats.sfera.elements import Element
from railglide.formats.sfera.journey import Timing
from railglide.formats.sfera.keys import train_identification
from railglide.formats.sfera.segment import TimingPoint
from railglide.model.timetable import Call, Timetable, Window

DELAYED = "A departure is not before the next arrival"

_AIM_INSIDE_S = 3.0
_MAX_DAYS = 14
_OFFSET_YEAR = 9999


class Visit(NamedTuple):
    point: TimingPoint
    timing: Timing


def date_offsets(journey: Element) -> list[str]:
    """Give a real date to the times in year 9999, and return a note if there are any. In the files
    of SBB's mock they count from the start of a session."""
    notes = []
    for element in journey.iter():
        for name, value in element.items():
            if name.endswith("Time") and value.strip().startswith(f"{_OFFSET_YEAR}-"):
                with contextlib.suppress(ValueError, OverflowError):  # it stays as it is written
                    day = datetime.fromisoformat(train_identification(journey).start_date)
                    time = datetime.fromisoformat(value.strip())
                    time -= datetime(_OFFSET_YEAR, 1, 1) - day.replace(tzinfo=None)
                    element.set(name, time.isoformat().replace("+00:00", "Z"))
                    notes = [f"Times in year {_OFFSET_YEAR} count from the start of {day.date()}"]
    return notes


def timetable_of(name: str, visits: Sequence[Visit], notes: list[str], final: bool) -> Timetable:
    """On a clock that starts at the UTC midnight before the first time. If the journey is `final`,
    no correction can be asked for, so a departure after the next arrival delays that arrival."""
    first = visits[0].timing
    start = first.departure if first.stops and first.departure else first.latest or first.departure
    if start is None:
        raise FormatError(f"the first timing point, {visits[0].point.name!r}, has no time")
    epoch = start // DAY_S * DAY_S
    halts = [visit for visit in visits[1:] if visit.timing.stops]
    counts = Counter(visit.point.name for visit in (visits[0], *halts))
    calls = [Call(visits[0].point.name, None, start - epoch)]
    calls += [_call(visit, epoch, visit is halts[-1], notes) for visit in halts]
    calls = _delayed(calls, notes, final)
    for before, call in pairwise(calls):
        running = (call.arrival or 0.0) - (before.departure or 0.0)
        if not 0 < running < _MAX_DAYS * DAY_S:
            raise FormatError(
                f"the arrival at {call.stop!r} must come after the departure from "
                f"{before.stop!r}, and within {_MAX_DAYS} days"
            )
    calls = [replace(c, stop=i) if counts[str(c.stop)] > 1 else c for i, c in enumerate(calls)]
    passes = []
    for point, timing in visits[1:]:
        latest = timing.latest or timing.departure
        if not timing.stops and latest:
            latest -= epoch
            passes.append(Window(point.position, latest - timing.window, latest, soft=True))
    return Timetable(name, tuple(calls), tuple(passes), epoch)


def _delayed(calls: Sequence[Call], notes: list[str], final: bool) -> list[Call]:
    """An arrival that leaves no running time comes as long after the departure as it was booked
    after the arrival before. Times that are rounded to minutes can be equal without a mistake."""
    found = [calls[0]]
    for booked, call in pairwise(calls):
        leaves, arrives = found[-1].departure or 0.0, call.arrival or 0.0
        running = arrives - (arrives if booked.arrival is None else booked.arrival)
        if running > 0 and arrives <= leaves and (final or arrives >= (booked.departure or 0.0)):
            notes.append(
                f"{DELAYED}: {call.stop!r} is reached {leaves + running - arrives:g} s late"
            )
            departure = call.departure and max(call.departure, leaves + running)
            found.append(Call(call.stop, leaves + running, departure))
        else:
            found.append(call)
    return found


def _call(visit: Visit, epoch: float, is_last: bool, notes: list[str]) -> Call:
    name, timing = visit.point.name, visit.timing
    if timing.latest is not None:
        latest = timing.latest - epoch
    elif timing.departure is not None:
        latest = timing.departure - timing.dwell - epoch
        notes.append(f"{name!r} has no arrival time: it is the departure less the least dwell")
    else:
        raise FormatError(f"the stop at {name!r} has neither an arrival nor a departure time")
    inside = min(timing.window / 2, _AIM_INSIDE_S)
    arrival = latest - (timing.window - inside if timing.aim_early else inside)
    window = (latest - timing.window, latest) if timing.window else None
    if is_last:
        return Call(name, arrival, None, window)
    ready = arrival + timing.dwell
    if timing.departure is None or timing.departure - epoch < ready:
        notes.append(f"The train leaves {name!r} after the least dwell, {timing.dwell:g} s")
        return Call(name, arrival, ready, window)
    return Call(name, arrival, timing.departure - epoch, window)
