"""Timetables driven by the plan, as traces. Equal legs are planned once."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from railglide.errors import InfeasibleError, TooLittleTimeError
from railglide.model.line import Line
from railglide.model.schedule import ScheduledLeg, one_way_runs
from railglide.model.timetable import Timetable, Window
from railglide.model.train import Train
from railglide.planning import plan
from railglide.supply.traces import Trace, leg_trace, trip_trace

_TIME_DIGITS = 3  # legs whose times agree to a millisecond are equal

_Key = tuple[float, int, int, float, tuple[Window, ...]]


class Driver:
    """Drives by one of the planner's methods.

    If it `may_run_late`, a leg with too little time is run flat out, and the train keeps its dwell
    and catches up. `late` then has each such call: the seconds, the trip and the stop.
    """

    def __init__(
        self, line: Line, train: Train, method: str = "pmp", *, may_run_late: bool = False
    ) -> None:
        self._line, self._train, self._method = line, train, method
        self._may_run_late = may_run_late
        self._stops = {stop.position: index for index, stop in enumerate(line.stops)}
        self._planned: dict[_Key, tuple[Trace, bool]] = {}
        self.late: list[tuple[float, str, str]] = []

    def trace(self, timetable: Timetable, load: float | None = None) -> Trace:
        """On the timetable's clock. `load` takes the place of the train's."""
        load = self._train.load if load is None else load
        traces, departures, delay = [], [], 0.0
        for legs, passes in one_way_runs(self._line, timetable):
            for booked in legs:
                leg = replace(booked, departure=booked.departure + delay)
                try:
                    trace, is_late = self._leg(leg, passes, load)
                except InfeasibleError as error:
                    raise InfeasibleError(f"timetable {timetable.name}: {error}") from None
                delay = trace.time[-1] - leg.run_time if is_late else 0.0
                if is_late:
                    self.late.append((delay, timetable.name, leg.destination.name))
                traces.append(trace)
                departures.append(leg.departure)
        return trip_trace(traces, departures, self._train.auxiliary_power)

    def _leg(self, leg: ScheduledLeg, passes: list[Window], load: float) -> tuple[Trace, bool]:
        ends = leg.origin.position, leg.destination.position
        windows = tuple(
            replace(w, earliest=w.earliest - leg.departure, latest=w.latest - leg.departure)
            for w in passes
            if min(ends) < w.position < max(ends)
        )
        run_time = max(round(leg.run_time, _TIME_DIGITS), 10.0**-_TIME_DIGITS)
        key = load, self._stops[ends[0]], self._stops[ends[1]], run_time, windows
        if key not in self._planned:
            self._planned[key] = self._plan(*key)
        return self._planned[key]

    def _plan(
        self, load: float, origin: int, destination: int, time: float, windows: tuple[Window, ...]
    ) -> tuple[Trace, bool]:
        line, train, is_late = self._line, replace(self._train, load=load), False
        run = partial(plan, line, train, from_stop=origin, to_stop=destination, non_stop=True)
        try:
            profile = run(run_time=time, passes=windows, method=self._method)
        except TooLittleTimeError:
            if not self._may_run_late or windows:
                raise
            profile, is_late = run(fastest=True), True
        return leg_trace(line, train, profile.legs[0]), is_late
