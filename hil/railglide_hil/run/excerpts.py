"""Timetables for a run on the bench: part of a given one, or one made from the fastest run."""

from __future__ import annotations

from dataclasses import replace

from railglide.errors import InputError
from railglide.model.line import Line
from railglide.model.schedule import schedule
from railglide.model.timetable import Call, Timetable
from railglide.model.train import Train
from railglide.planning import plan
from railglide.units import PERCENT

DWELL_S = 30.0
MAX_SUPPLEMENT_PCT = 1000.0


def excerpt(line: Line, timetable: Timetable, first: str | None, last: str | None) -> Timetable:
    """The calls from one stop to another. None stands for the timetable's own end."""
    legs = schedule(line, timetable, first, last)
    begin = [line.stops[line.stop_index(c.stop)] for c in timetable.calls].index(legs[0].origin)
    start, end = legs[0].origin.position, legs[-1].destination.position
    passes = tuple(window for window in timetable.passes if start < window.position < end)
    return replace(timetable, calls=timetable.calls[begin : begin + len(legs) + 1], passes=passes)


def with_supplement(
    line: Line, train: Train, percent: float, first: str | None, last: str | None
) -> Timetable:
    """Call at every stop, and give each leg this much more than its fastest time."""
    if not 0 <= percent <= MAX_SUPPLEMENT_PCT:
        raise InputError(f"--supplement is {percent:g}: give 0 to {MAX_SUPPLEMENT_PCT:g} percent")
    begin = 0 if first is None else line.stop_index(first)
    end = len(line.stops) - 1 if last is None else line.stop_index(last)
    if end <= begin:
        raise InputError(
            f"{line.stops[end].name} is not beyond {line.stops[begin].name}: the bench runs in "
            "the line's direction, which --reverse turns round"
        )
    fastest = plan(line, train, from_stop=begin, to_stop=end, fastest=True)
    calls, departure = [Call(begin, None, 0.0)], 0.0
    for stop, leg in enumerate(fastest.legs, begin + 1):
        arrival = departure + leg.run_time * (1 + percent * PERCENT)
        departure = arrival + DWELL_S
        calls.append(Call(stop, arrival, departure))
    return Timetable(f"fastest + {percent:g} %", tuple(calls))
