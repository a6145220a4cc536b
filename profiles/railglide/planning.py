"""`plan`: check a request, solve each part of the run, and return the profile."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypedDict

import numpy as np

from railglide.errors import InfeasibleError, InputError, InputWarning, TooLittleTimeError
from railglide.model.line import Line, Stop
from railglide.model.profile import Leg, Profile
from railglide.model.schedule import OneWay, one_way_runs
from railglide.model.timetable import Timetable, Window
from railglide.model.train import Train
from railglide.solvers.methods import METHODS, Method, method_named
from railglide.solvers.problem import Problem, check_time, set_up
from railglide.solvers.result import legs_of
from railglide.solvers.settings import Settings, Weights
from railglide.solvers.soft_windows import within_reach

__all__ = ["METHODS", "Request", "Settings", "Weights", "plan"]

MAX_RUN_TIME_S = 1e7
MAX_SUPPLEMENT = 1000.0
MAX_WINDOWS = 100
_SHORTEST_RUN_M = 0.01
_MISSED_S = 0.5
_USUAL_SETTINGS = Settings()


class Request(TypedDict, total=False):
    """The arguments of `plan` that describe the run and its time, for callers that pass them on."""

    from_stop: int | str | None
    to_stop: int | str | None
    run_time: float | None
    supplement: float | None
    timetable: Timetable | None
    fastest: bool
    non_stop: bool
    passes: Sequence[Window]
    start_position: float | None
    start_speed: float
    end_speed: float
    flat_out_if_short: bool


class _Part(NamedTuple):
    """What is solved by itself."""

    calls: list[Stop]
    departure: float
    run_time: float | None


def plan(
    line: Line,
    train: Train,
    *,
    from_stop: int | str | None = None,
    to_stop: int | str | None = None,
    run_time: float | None = None,
    supplement: float | None = None,
    timetable: Timetable | None = None,
    fastest: bool = False,
    non_stop: bool = False,
    passes: Sequence[Window] = (),
    start_position: float | None = None,
    start_speed: float = 0.0,
    end_speed: float = 0.0,
    method: str = "pmp",
    settings: Settings | None = None,
    flat_out_if_short: bool = False,
) -> Profile:
    """Plan the run of least energy, for the train as described and with no control margins.

    Stops are names or indices, by default the first and last of the line or timetable. The train
    calls at each stop between unless `non_stop`, and runs in reverse if `to_stop` comes first.
    A timetable may go out and back.

    Give exactly one of `run_time` (seconds in motion, shared out among the legs), `supplement`
    (0.1 is 10 % over the fastest time), `timetable` and `fastest`. `passes` count seconds from
    departure. `start_position` (m) takes the place of `from_stop`; speeds are in m/s. A line
    that begins in motion is entered as fast as is allowed, unless `start_speed` is given.
    `method` is one of `METHODS`, and `settings` tunes those that have something to set.

    With `flat_out_if_short`, a leg to which the timetable gives too little time is run flat out,
    and has a `short_by`. The others keep their running times, and leave late if they must.

    Raises `InputError` for a bad argument and `InfeasibleError` where no such run exists.
    """
    solver = method_named(method, settings or _USUAL_SETTINGS)
    if (run_time is not None) + (supplement is not None) + (timetable is not None) + fastest != 1:
        raise InputError("give exactly one of a running time, a supplement, a timetable or fastest")
    _check_range("the running time", run_time, 1e-3, MAX_RUN_TIME_S, " s")
    _check_range("the supplement", supplement and supplement * 100, 0, MAX_SUPPLEMENT * 100, " %")
    _check_range("the start speed", start_speed, 0, 200, " m/s")
    _check_range("the end speed", end_speed, 0, 200, " m/s")

    if flat_out_if_short and timetable is None:
        raise InputError("only a timetable has legs that may be short: give one, or run flat out")
    if timetable is None:
        calls = _calls(line, from_stop, to_stop, start_position, non_stop)
        runs: list[tuple[list[_Part], Sequence[Window]]] = [([_Part(calls, 0.0, run_time)], passes)]
    elif start_position is not None:
        raise InputError("a timetable has no time for a start position: give a running time")
    else:
        runs = _timetabled(one_way_runs(line, timetable, from_stop, to_stop), passes, non_stop)

    planned: list[Leg] = []
    entry = float(start_speed) if start_speed or runs[0][0][0].calls[0].halts else None
    for parts, given in runs:
        first, last = parts[0].calls[0], parts[-1].calls[-1]
        mirror = line.mirror(0.0) if last.position < first.position else None
        ahead = line if mirror is None else line.reversed()
        windows = _windows(given, (first, last), mirror)
        for part in parts:
            stops, departure, target = part
            stops = stops if mirror is None else [_mirrored(stop, mirror) for stop in stops]
            inside = [
                _counted_from(w, departure)
                for w in windows
                if stops[0].position < w.position < stops[-1].position
            ]
            run = set_up(
                ahead,
                train,
                stops,
                windows=inside,
                start_speed=0.0 if planned else entry,
                end_speed=float(end_speed) if part is runs[-1][0][-1] else 0.0,
                longest_time=target or (supplement or 0) * (stops[-1].position - stops[0].position),
                mirror=mirror,
            )
            if target is None:
                target = _soonest(run) if fastest else run.fastest_time * (1 + (supplement or 0))
            booked = target
            if flat_out_if_short:
                run, target = _made_possible(run, target)
                if any(leg.short_by for leg in planned):
                    departure = max(departure, float(planned[-1].time[-1]))
            if any(window.soft for window in run.windows):
                run = _relax_windows(run, float(target))
            planned += _solve(run, solver, float(target), departure)
            if target > booked:
                planned[-1] = replace(planned[-1], short_by=float(target - booked))
    return Profile(tuple(planned))


def _solve(run: Problem, solver: Method, target: float, departure: float) -> list[Leg]:
    check_time(run, target)
    flat_out = target <= run.fastest_time and not run.windows
    legs = legs_of(run, run.fastest if flat_out else solver(run, target), departure)
    taken = legs[-1].time[-1] - departure
    if run.windows:
        position = np.concatenate([leg.position for leg in legs])
        time = np.concatenate([leg.time for leg in legs]) - departure
        for window in run.windows:
            place = run.user_position(window.position)
            passing = time[np.abs(position - place).argmin()]
            met = window.earliest - _MISSED_S <= passing <= window.latest + _MISSED_S
            if not (met or window.soft):
                raise InfeasibleError(
                    f"no run was found through the window at {place:g} m: "
                    f"the nearest passes it at {passing:.1f} s"
                )
    if not abs(taken - target) <= _MISSED_S:
        raise InfeasibleError(
            f"no run was found that takes {target:g} s: "
            f"the {'slowest' if taken < target else 'fastest'} time is {taken:.2f} s"
        )
    return legs


def _made_possible(run: Problem, target: float) -> tuple[Problem, float]:
    """With the time that the run needs, and windows that give way if it cannot meet them."""
    strict = replace(run, windows=[window for window in run.windows if not window.soft])
    try:
        check_time(strict, target)
    except TooLittleTimeError:
        soft = [replace(window, soft=True) for window in run.windows]
        return replace(run, windows=soft), max(target, _soonest(strict))
    return run, target


def _relax_windows(run: Problem, target: float) -> Problem:
    places = [*(window.position for window in run.windows), run.calls[-1].position]
    fastest = np.interp(places, run.fastest.position, run.fastest_times).tolist()
    windows, missed = within_reach(run.windows, fastest, target)
    for position, late in missed:
        message = (
            f"the passing time at {run.user_position(position):.0f} m cannot be met: "
            f"the run passes {abs(late):.0f} s {'late' if late > 0 else 'early'}"
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return replace(run, windows=windows)


def _soonest(run: Problem) -> float:
    """The fastest time, with the wait that windows impose."""
    if not run.windows:
        return run.fastest_time
    places, opening = np.array([(w.position, w.earliest) for w in run.windows]).T
    waits = opening - np.interp(places, run.fastest.position, run.fastest_times)
    return run.fastest_time + max(float(waits.max()), 0.0)


def _check_range(what: str, value: float | None, low: float, high: float, unit: str) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{what} must be from {low:g} to {high:g}{unit}, not {value:g}")


def _calls(
    line: Line,
    from_stop: int | str | None,
    to_stop: int | str | None,
    start_position: float | None,
    non_stop: bool,
) -> list[Stop]:
    last = len(line.stops) - 1 if to_stop is None else line.stop_index(to_stop)
    destination = line.stops[last]
    if start_position is None:
        first = 0 if from_stop is None else line.stop_index(from_stop)
        origin = line.stops[first]
        between = line.stops[min(first, last) + 1 : max(first, last)]
    else:
        ends = line.stops[0].position, line.stops[-1].position
        _check_range("the start position", start_position, *ends, " m")
        origin = Stop(f"{start_position:g} m", float(start_position))
        low, high = sorted((origin.position, destination.position))
        between = tuple(
            s for s in line.stops if low + _SHORTEST_RUN_M < s.position < high - _SHORTEST_RUN_M
        )
    if abs(destination.position - origin.position) < _SHORTEST_RUN_M:
        raise InputError(f"the run starts where it ends, at {destination.name}")
    way = 1 if destination.position > origin.position else -1
    return [origin, *(() if non_stop else between[::way]), destination]


def _timetabled(
    runs: Sequence[OneWay], passes: Sequence[Window], non_stop: bool
) -> list[tuple[list[_Part], Sequence[Window]]]:
    """The parts and the windows of each run, with times from the first departure."""
    if passes and len(runs) > 1:
        raise InputError("the timetable turns back, so passing windows must stand in it")
    zero, found = runs[0].legs[0].departure, list[tuple[list[_Part], Sequence[Window]]]()
    for legs, own in runs:
        calls = {leg.destination.position for leg in legs}
        windows = [_counted_from(w, zero) for w in own if w.position not in calls]
        whole = replace(legs[0], destination=legs[-1].destination, arrival=legs[-1].arrival)
        solved = [whole] if non_stop else legs
        parts = [_Part([g.origin, g.destination], g.departure - zero, g.run_time) for g in solved]
        found.append((parts, [*passes, *windows]))
    return found


def _counted_from(window: Window, zero: float) -> Window:
    return replace(window, earliest=window.earliest - zero, latest=window.latest - zero)


def _mirrored(stop: Stop, mirror: float) -> Stop:
    return replace(stop, position=mirror - stop.position)


def _windows(passes: Sequence[Window], calls: Sequence[Stop], mirror: float | None) -> list[Window]:
    """The windows checked, in running order, and merged where they share a position."""
    if not passes:
        return []
    if len(passes) > MAX_WINDOWS:
        raise InputError(f"{len(passes)} passing windows are more than the limit of {MAX_WINDOWS}")
    low, high = sorted((calls[0].position, calls[-1].position))
    merged: dict[float, Window] = {}
    for window in passes:
        place = round(window.position, 2)
        if not low + _SHORTEST_RUN_M < place < high - _SHORTEST_RUN_M:
            raise InputError(
                f"the window at {window.position:g} m is not inside the run, {low:g} to {high:g} m"
            )
        if not window.earliest <= window.latest or window.earliest == math.inf:
            raise InputError(f"the window at {place:g} m closes before it opens")
        twin = merged.get(place, window)
        merged[place] = Window(
            place,
            max(window.earliest, twin.earliest),
            min(window.latest, twin.latest),
            window.soft and twin.soft,
        )
        if merged[place].earliest > merged[place].latest:
            raise InputError(f"the windows at {place:g} m do not overlap")
    windows = [
        w if mirror is None else replace(w, position=mirror - w.position) for w in merged.values()
    ]
    return sorted(windows, key=lambda window: window.position)
