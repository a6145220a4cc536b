"""A user's line and timetable as one-way runs, in both directions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

from railglide.errors import InputError
from railglide.model.line import Line, Stop
from railglide.model.schedule import OneWay, one_way_runs
from railglide.model.timetable import Call, Timetable
from railglide.model.train import Train
from railglide.planning import plan


@dataclass(frozen=True)
class Way:
    """`line` has only the stops that are called at, and `whole` has them all. Their positions rise
    as the train runs, so they are mirror images if it runs `backwards`. Without a `timetable`,
    each run draws one from the `fastest` time of each leg."""

    line: Line
    whole: Line
    backwards: bool
    fastest: tuple[float, ...]
    timetable: Timetable | None = None


def ways_of(line: Line, train: Train, timetable: Timetable | None) -> tuple[Way, ...]:
    """A timetable that runs only one way gets a return."""
    line = replace(line, geometry=None)
    if timetable is None:
        stops = [stop for stop in line.stops if stop.halts]
        ways = [_way(line, train, each) for each in (stops, stops[::-1]) if len(stops) > 1]
    else:
        # A leg that is entered in motion has no stop to return to.
        runs = [
            OneWay(legs, run.passes)
            for run in one_way_runs(line, timetable)
            if (legs := [leg for leg in run.legs if leg.origin.halts])
        ]
        ways = [_booked(_way(line, train, _stops(run)), run) for run in runs]
        if len(runs) == 1:
            ways.append(_returning(_way(line, train, _stops(runs[0])[::-1]), runs[0], ways[0]))
    if not ways:
        raise InputError(f"a campaign needs two stops on {line.name} at which the train halts")
    return tuple(ways)


def _stops(run: OneWay) -> list[Stop]:
    return [run.legs[0].origin, *(leg.destination for leg in run.legs)]


def _way(whole: Line, train: Train, stops: list[Stop]) -> Way:
    backwards = stops[0].position > stops[-1].position
    rising = tuple(stops[::-1] if backwards else stops)
    line = replace(whole, stops=rising, height=whole.height_at(rising[0].position))
    if backwards:
        line, whole = line.reversed(), whole.reversed(line.mirror(0.0))
    fastest = tuple(leg.run_time for leg in plan(line, train, fastest=True).legs)
    return Way(line, whole, backwards, fastest)


def _booked(way: Way, run: OneWay) -> Way:
    leaves = [*(leg.departure for leg in run.legs[1:]), None]
    calls = [Call(0, None, run.legs[0].departure)]
    for stop, (leg, departure) in enumerate(zip(run.legs, leaves, strict=True), start=1):
        calls.append(Call(stop, leg.arrival, departure, leg.window))
    passes = run.passes
    if way.backwards:
        passes = [replace(w, position=way.line.mirror(w.position)) for w in passes]
    return replace(way, timetable=Timetable("booked", tuple(calls), tuple(passes)))


def _returning(way: Way, run: OneWay, outward: Way) -> Way:
    """Each leg has the same share over its fastest time as outward, and each stop its dwell."""
    shares = [leg.run_time / least for leg, least in zip(run.legs, outward.fastest, strict=True)]
    dwells = [0.0, *(after.departure - leg.arrival for leg, after in pairwise(run.legs))]
    calls, departure = [Call(0, None, 0.0)], 0.0
    for least, share, dwell in zip(way.fastest, shares[::-1], dwells[::-1], strict=True):
        arrival = departure + least * share
        departure = arrival + dwell
        calls.append(Call(len(calls), arrival, departure))
    return replace(way, timetable=Timetable("return", tuple(calls)))
