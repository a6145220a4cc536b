"""Timetables for a run on the bench: part of a given one, or one made from the fastest run."""

from __future__ import annotations

from dataclasses import replace

from railglide.errors import InputError
from railglide.formats import load, load_timetable
from railglide.formats.loading import refuse_kind
from railglide.model.line import Line
from railglide.model.schedule import one_way_runs
from railglide.model.timetable import Call, Timetable
from railglide.model.train import Train
from railglide.planning import plan
from railglide.units import PERCENT

DWELL_S = 30.0
MAX_SUPPLEMENT_PCT = 1000.0


def booked_timetable(
    line_source: str, source: str | None, trip: str | None, series: str | None, train_length: float
) -> Timetable | None:
    """From `source`, or else from beside the line if there is one."""
    if source is not None:
        return load_timetable(source, series=series, trip=trip)
    own = load(line_source, series=series, train_length=train_length, trip=trip)
    if not (own.timetable or own.trips):
        return None
    return own.timetable or refuse_kind(line_source, own, "timetable")


def excerpt(line: Line, timetable: Timetable, first: str | None, last: str | None) -> Timetable:
    """The calls from one stop to another. None stands for the timetable's own end."""
    runs = one_way_runs(line, timetable, first, last)
    legs = [leg for run in runs for leg in run.legs]
    leaves = [*(leg.departure for leg in legs[1:]), None]
    calls = [Call(line.stops.index(legs[0].origin), None, legs[0].departure)]
    for leg, departure in zip(legs, leaves, strict=True):
        calls.append(Call(line.stops.index(leg.destination), leg.arrival, departure, leg.window))
    passes = tuple(window for run in runs for window in run.passes)
    return replace(timetable, calls=tuple(calls), passes=passes)


def with_supplement(
    line: Line, train: Train, percent: float, first: str | None, last: str | None
) -> Timetable:
    """Call at every stop, and give each leg this much more than its fastest time."""
    if not 0 <= percent <= MAX_SUPPLEMENT_PCT:
        raise InputError(f"--supplement is {percent:g}: give 0 to {MAX_SUPPLEMENT_PCT:g} percent")
    begin = 0 if first is None else line.stop_index(first)
    end = len(line.stops) - 1 if last is None else line.stop_index(last)
    fastest = plan(line, train, from_stop=begin, to_stop=end, fastest=True)
    calls, departure = [Call(begin, None, 0.0)], 0.0
    way = 1 if end > begin else -1
    for stop, leg in zip(range(begin + way, end + way, way), fastest.legs, strict=True):
        arrival = departure + leg.run_time * (1 + percent * PERCENT)
        departure = arrival + DWELL_S
        calls.append(Call(stop, arrival, departure))
    return Timetable(f"fastest + {percent:g} %", tuple(calls))
