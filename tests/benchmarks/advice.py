"""Simulated drivers who follow the advice, against the ATO and the conventional driver."""

from dataclasses import replace

import numpy as np

import railglide
from railglide.units import PERCENT
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.styles import Style
from railglide_hil.run.train_side import SATELLITE, Sensors
from railglide_hil.vehicle.drivers import DRIVERS
from tests.benchmarks.driving import ttobench
from tests.benchmarks.measuring import Figure, public_data
from tests.support import cases

SEEDS = 5


def _drivers(place, line, train, timetable, drivers, seeds, judged):
    def drive(**options):
        return run_in_process(line, train, timetable, tables=tables, **options)

    tables = railglide.build_tables(line, train)
    ato, conventional = (
        drive(style=style, sensors=Sensors(5)).energy.net for style in (Style.OPTIMAL, Style.CRUISE)
    )
    for name in drivers:
        runs = [
            drive(driver=DRIVERS[name], sensors=replace(SATELLITE, seed=k)) for k in range(seeds)
        ]
        assert [run.failure for run in runs] == [None] * seeds
        shares = [(conventional - run.energy.net) / (conventional - ato) / PERCENT for run in runs]
        late = max(run.max_arrival_error for run in runs)
        changes = np.mean([run.action_changes_per_leg for run in runs])
        most_late, most_changes, least = (5, 7, 80) if judged and name == "prompt" else (None,) * 3
        title = f"{place}, {name}"
        yield Figure(f"{title}: worst arrival error", late, "s", most_late)
        yield Figure(f"{title}: changes of action an interstation", changes, "", most_changes)
        yield Figure(f"{title}: share of the ATO's saving", np.mean(shares), "%", at_least=least)


def yizhuang(data, drivers=DRIVERS, seeds=SEEDS):
    line, train = ttobench(data, "CN_Songjiazhuang_Yizhuang", "CN_Beijing_Subway")
    timetable = cases.timetable(cases.YIZHUANG_TIMES)
    yield from _drivers("Yizhuang", line, train, timetable, drivers, seeds, judged=True)


def figures():
    yield from yizhuang(public_data())
    line, train = ttobench(public_data(), "CH_Fribourg_Bern", "NL_Intercity_VIRM6")
    timetable = with_supplement(line, train, 10, None, None)
    yield from _drivers("Fribourg to Bern", line, train, timetable, DRIVERS, SEEDS, judged=False)
