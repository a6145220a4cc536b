"""From a public timetable's times to ones that a train can be driven by."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from railglide.formats.clock import DAY_S
from railglide.formats.contents import FormatError
from railglide.model.line import Stop
from railglide.model.timetable import Call, Timetable
from railglide.units import Floats

DWELL_S = 20.0  # where the feed gives a stop one time
_DWELL_SHARE = 0.2  # of the time since the stop before, at most
_UNTIMED = "Stops with no time of their own ({:,}) have one in proportion to distance."
_BRIEF = (
    f"At stops with one time ({{:,}}), the train arrives up to {DWELL_S:g} s before it. Some legs "
    "may be too short for a train: railglide timetable shares the time out anew."
)


def time_assumptions(filled: Counter[str]) -> list[str]:
    return [sentence.format(count) for sentence, count in filled.items() if count]


def timetable_of(name: str, stops: list[Stop], times: Floats, filled: Counter[str]) -> Timetable:
    """`times` has rows of arrival and departure, with NaN at a stop that has neither. `filled`
    counts the times that are made up, for `time_assumptions`."""
    times = _past_midnight(times)
    positions = np.array([abs(stop.position - stops[0].position) for stop in stops])
    timed = [0]
    for k in np.flatnonzero(~np.isnan(times[:, 0]))[1:].tolist():
        # Whole minutes can give two stops the same time. The last stop keeps its own.
        if times[k, 0] > times[timed[-1], 1]:
            timed.append(k)
        elif k == len(stops) - 1 and timed[1:]:
            timed[-1] = k
    if timed[-1] != len(stops) - 1:
        raise FormatError("stop_times.txt: the trip arrives no later than it leaves")
    for before, after in pairwise(timed):
        between = positions[before + 1 : after]
        ends = times[before, 1], times[after, 0]
        times[before + 1 : after] = np.interp(between, positions[[before, after]], ends).round()[
            :, None
        ]
    filled[_UNTIMED] += len(stops) - len(timed)
    brief = np.flatnonzero(times[1:-1, 0] == times[1:-1, 1]) + 1
    times[brief, 0] -= np.minimum(
        DWELL_S, _DWELL_SHARE * (times[brief, 0] - times[brief - 1, 1])
    ).round()
    filled[_BRIEF] += len(brief)
    last = len(stops) - 1
    calls = (
        Call(stop.name, arrival if k else None, departure if k < last else None)
        for k, (stop, (arrival, departure)) in enumerate(zip(stops, times.tolist(), strict=True))
    )
    return Timetable(name, tuple(calls))


def _past_midnight(times: Floats) -> Floats:
    """GTFS counts on past 24:00, but some feeds start again at 00:00."""
    flat = times.ravel().copy()
    given = ~np.isnan(flat)
    flat[given] = np.unwrap(flat[given], discont=0.75 * DAY_S, period=DAY_S)
    return flat.reshape(-1, 2)
