"""Simulated drivers who follow the advice, against the ATO and the conventional driver.

Each driver drives a line five times, with other noise each time, on seeds that the advice was not
tuned on. Yizhuang has one state a second, with 5 m and 0.3 m/s of noise. The main lines are
TTOBench's, with NL_Intercity_VIRM6 at 10 % over the fastest time, and their states come from the
simulated receiver, which gives no speed.

The share is of the saving that a released ATO makes over the conventional driver, so that a better
ATO does not move it. The advised train arrives later than those two by the mean lateness, and owes
part of its share to that. Changes of action include those from and to `wait`, but not changes of
the target alone.

An action is on the strip if the last `plan` has it within 3.5 s of running. A change is announced
if it was the next action 3 s before, which is impossible after a gap in the advice.
"""

from dataclasses import replace

import numpy as np

import railglide
from railglide.units import KWH, PERCENT
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.sensors import RECEIVER, SATELLITE
from railglide_hil.vehicle.drivers import DRIVERS
from tests.benchmarks.driving import ttobench
from tests.benchmarks.measuring import Figure, public_data
from tests.support import cases, story

SEEDS = range(20, 25)  # the advice was not tuned on them
MAIN_LINES = {
    "Fribourg to Bern": "CH_Fribourg_Bern",
    "St. Gallen to Wil": "CH_StGallen_Wil",
    "Västerås to Kolbäck": "SE_Vasteras_Kolback",
}
YIZHUANG_TARGETS = {"prompt": (5, None, 80), "slow": (None, None, 70)}
MAIN_LINE_TARGETS = {"prompt": (5, 1.2, 90)}
# The ATO and the conventional driver as released. Both are the service's own control law, so a
# better law would move the measure of advice that has not changed.
RELEASED_KWH = {
    "Yizhuang": (  # by leg, at 673100d
        (17.87, 10.14, -4.29, 15.4, 8.86, 12.86, 9.57, 12.17, 16.24, 15.45, 41.86, 9.02, 10.77),
        (20.89, 11.67, 1.55, 18.33, 9.4, 14.36, 10.06, 12.96, 18.35, 17.98, 44.74, 9.9, 12.66),
    ),
    "Fribourg to Bern": (97.67, 125.88),
    "St. Gallen to Wil": (75.57, 111.09),
    "Västerås to Kolbäck": (152.37, 181.82),
}


def _drivers(place, case, sensors, drivers, seeds, targets):
    def drive(**options):
        run, frames = story.watched(*case, tables=tables, **options)
        assert run.failure is None
        return run, frames

    def energies(run):
        return np.array([stop.energy.net for stop in run.stops])

    tables = railglide.build_tables(*case[:2])
    ato, conventional = (np.atleast_1d(kwh) * KWH for kwh in RELEASED_KWH[place])
    for name in drivers:
        watched = [drive(driver=DRIVERS[name], sensors=replace(sensors, seed=k)) for k in seeds]
        runs = [run for run, _ in watched]
        saved = conventional - [energies(run) for run in runs]
        late = np.array([stop.arrival_error for run in runs for stop in run.stops])
        changes = np.mean([run.action_changes_per_leg for run in runs])
        minutes = np.mean([stop.run_time for run in runs for stop in run.stops]) / 60
        share = saved.sum(1).mean() / (conventional - ato).sum() / PERCENT
        most_late, most_changes, least = targets.get(name, (None,) * 3)
        title = f"{place}, {name}"
        yield Figure(f"{title}: worst arrival error", np.abs(late).max(), "s", most_late)
        yield Figure(f"{title}: mean lateness", late.mean(), "s")
        yield Figure(f"{title}: changes of action a minute", changes / minutes, "", most_changes)
        yield Figure(f"{title}: share of the ATO's saving", share, "%", at_least=least)
        dearer = 0 if name in targets else None
        yield Figure(f"{title}: legs dearer than conventional", (saved < 0).sum(), "", dearer)
        if name == "prompt":
            drawn = np.mean([each for _, frames in watched for each in story.on_the_strip(frames)])
            told = np.mean([was for _, frames in watched for _, was in story.changes(frames)])
            yield Figure(f"{title}: actions on the strip", drawn / PERCENT, "%", at_least=99)
            yield Figure(f"{title}: changes announced", told / PERCENT, "%", at_least=95)


def yizhuang(data, drivers=DRIVERS, seeds=SEEDS):
    line, train = ttobench(data, "CN_Songjiazhuang_Yizhuang", "CN_Beijing_Subway")
    case = line, train, cases.timetable(cases.YIZHUANG_TIMES)
    yield from _drivers("Yizhuang", case, SATELLITE, drivers, seeds, YIZHUANG_TARGETS)


def main_line(data, place, drivers=("prompt",), seeds=SEEDS):
    line, train = ttobench(data, MAIN_LINES[place], "NL_Intercity_VIRM6")
    case = line, train, with_supplement(line, train, 10, None, None)
    yield from _drivers(place, case, RECEIVER, drivers, seeds, MAIN_LINE_TARGETS)


def figures():
    yield from yizhuang(public_data())
    first, *others = MAIN_LINES
    yield from main_line(public_data(), first, DRIVERS)
    for place in others:
        yield from main_line(public_data(), place)
