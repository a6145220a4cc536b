"""A whole day out and back on Yizhuang, through Mosquitto, with one service process.

The train is the realistic metro, under a protection of 0.7 m/s² after 3 s, with 3 km/h of margin
and 10 m of overlap. Each leg has 15 % over its fastest time, and each turn-back 4 minutes. One leg
in three gets a restriction of 30 to 55 km/h, and one in six a signal that clears after 50 to 90 %
of its running time.

Resident memory is read at each stop. Growth is the median of the last 3 hours less that of hours 3
to 6. A leak of 8 bytes a state would miss the target.
"""

import asyncio
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

import railglide
from railglide.model.line import Restriction
from railglide.model.schedule import one_way_runs
from railglide.model.timetable import Call, Timetable
from railglide.model.train import Protection
from railglide.units import KMH
from railglide_hil.run.conditions import Authority, Event, Restrictions
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.realistic import METRO_CONDITIONS, METRO_DEVIATION, METRO_SENSORS, as_metro
from tests.benchmarks.measuring import Figure, NoDataError
from tests.benchmarks.serving import EXAMPLE, served

DAY_S, LAYOVER_S, SUPPLEMENT_PCT = 18 * 3600, 240, 15
LOG_MB = 8
PROTECTION = Protection((0.0,), (0.7,), reaction=3.0, speed_margin=3 * KMH, overlap=10.0)


def _resident_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) * 1024 / 1e6


def _timetable(line, train, seconds):
    ends = [line.stops[0].name, line.stops[-1].name]
    ways = [with_supplement(line, train, SUPPLEMENT_PCT, *ends[::way]).calls for way in (1, -1)]
    calls, leaves = [Call(0, None, 0.0)], 0.0
    while leaves < seconds:
        calls[-1] = replace(calls[-1], departure=leaves)
        calls += [Call(c.stop, leaves + c.arrival, leaves + c.departure) for c in ways[0][1:]]
        leaves, ways = calls[-1].arrival + LAYOVER_S, ways[::-1]
    return Timetable("day", tuple(calls))


def _events(line, timetable):
    """Just before it leaves, one leg in three gets a restriction, and one in six a signal."""
    chance = random.Random(0)
    for leg in (leg for run in one_way_runs(line, timetable) for leg in run.legs):
        place = np.interp(
            chance.uniform(0.4, 0.7), (0, 1), (leg.origin.position, leg.destination.position)
        )
        kind, told = chance.randrange(6), leg.departure - 5
        if kind < 2:
            slow = Restriction(place - 50, place + 50, chance.randrange(30, 60, 5) * KMH)
            yield Event(Restrictions((slow,)), told)
        elif kind == 2:
            yield Event(Authority(float(place)), told)
            yield Event(Authority(None), leg.departure + chance.uniform(0.5, 0.9) * leg.run_time)


def figures(seconds=DAY_S):
    if not Path("/proc/self/status").exists():
        raise NoDataError("there is no /proc to read the memory from")
    line = railglide.load_line(EXAMPLE)
    train = replace(as_metro(railglide.load_train(EXAMPLE)), protection=PROTECTION)
    timetable, resident = _timetable(line, train, seconds), []
    conditions = replace(METRO_CONDITIONS, events=tuple(_events(line, timetable)))
    with served("--record-size", str(LOG_MB), train=train) as (address, service, log):
        driving = run_over_mqtt(
            line,
            METRO_DEVIATION.applied_to(train),
            timetable,
            address,
            "t",
            sensors=METRO_SENSORS,
            conditions=conditions,
            on_stop=lambda: resident.append(_resident_mb(service.process)),
        )
        run = asyncio.run(driving)
        logged = sum(path.stat().st_size for path in log.parent.glob(f"{log.name}*"))
    stops, sixths = run.stops, np.array_split(resident, 6)
    yield Figure("Hours", run.trace.time[-1] / 3600)
    yield Figure("Journeys", len(one_way_runs(line, timetable)))
    yield Figure("Stops", len(stops))
    missed = len(timetable.calls) - 1 - len(stops)
    yield Figure("Stops never reached", missed, at_most=0, case=run.failure or "")
    yield Figure("Worst stop error", run.max_stop_error, "m", at_most=0.3)
    yield Figure("Trips by the protection", sum(stop.trips for stop in stops), at_most=0)
    yield Figure("Overspeed", run.max_overspeed / KMH, "km/h", at_most=0)
    yield Figure("Past an end of authority", max(s.past_authority for s in stops), "m", at_most=0)
    yield Figure("Resident memory, hours 3 to 6", np.median(sixths[1]), "MB")
    yield Figure("Resident memory, greatest reading", max(resident), "MB")
    yield Figure("Growth", np.median(sixths[5]) - np.median(sixths[1]), "MB", at_most=1.5)
    yield Figure("Log on disk", logged / 1e6, "MB", at_most=LOG_MB)
