"""A short line with a fleet on it."""

from dataclasses import replace

from railglide.formats import load_train
from railglide.model.line import Line, Steps, Stop
from railglide.model.timetable import Call, Timetable
from railglide_hil.fleet.figures import Figures, tolerances_of
from railglide_hil.fleet.running import run_fleet
from railglide_hil.fleet.setup import Fleet

LINE = Line("short", (Stop("A", 0.0), Stop("B", 700.0), Stop("C", 1300.0)), Steps((0.0,), (16.0,)))
TRAIN = load_train("example:metro")
POINT = replace(TRAIN, length=0.0)


def timetable_of(stops, dwells):
    """Each leg takes 75 s."""
    calls, time = [Call(stops[0], None, 0.0)], 0.0
    for stop, dwell in zip(stops[1:], (*dwells, 0), strict=True):
        calls.append(Call(stop, time + 75, time := time + 75 + dwell))
    return Timetable("t", tuple(calls))


def fleet_of(stops="ABC", dwells=(20,), train=TRAIN, headway=100, duration=100, **more):
    timetable = timetable_of(stops, dwells)
    return Fleet(
        line=LINE, train=train, timetable=timetable, headway=headway, duration=duration, **more
    )


def driven(fleet, supply=None):
    return Figures(run_fleet(fleet), supply, tolerances_of(fleet))
