"""The service in closed loop on public lines, and the demo with an ideal and a realistic train.

On the public lines the simulated train is as its data say, at 10 states a second without noise.
Yizhuang keeps the up-bound running times of Su, Tang and Wang (2016, Table 2). Its energy excess is
over `plan`, which has no margins, for the same timetable.
"""

import json
import subprocess
import sys
from pathlib import Path

import railglide
from railglide.units import KMH, PERCENT
from railglide_hil import run_in_process
from railglide_hil.run.excerpts import with_supplement
from tests.benchmarks.measuring import Figure, public_data
from tests.support import cases


def ttobench(data, track, train):
    return (
        railglide.load_line(data / "ttobench" / "tracks" / f"{track}.json"),
        railglide.load_train(data / "ttobench" / "trains" / f"{train}.json"),
    )


def _accuracy(name, run, timetable, stop_m, arrival_s):
    missed = len(timetable.calls) - 1 - len(run.stops)
    yield Figure(f"{name}: stops never reached", missed, at_most=0, case=run.failure or "")
    yield Figure(f"{name}: worst stop error", run.max_stop_error, "m", stop_m)
    yield Figure(f"{name}: worst arrival error", run.max_arrival_error, "s", arrival_s)
    yield Figure(f"{name}: overspeed", run.max_overspeed / KMH, "km/h", 0)


def yizhuang(data):
    line, train = ttobench(data, "CN_Songjiazhuang_Yizhuang", "CN_Beijing_Subway")
    timetable = cases.timetable(cases.YIZHUANG_TIMES)
    run = run_in_process(line, train, timetable)
    ideal = railglide.plan(line, train, timetable=timetable).energy
    yield from _accuracy("Yizhuang", run, timetable, 0.1, 1)
    yield Figure("Yizhuang: notch changes a minute of motion", run.notch_changes_per_minute, "", 20)
    excess = (run.energy.net - ideal.net) / (ideal.traction + ideal.regen)
    yield Figure("Yizhuang: energy excess", excess / PERCENT, "%", 2)
    yield Figure(
        "Yizhuang: net energy over the ideal", (run.energy.net / ideal.net - 1) / PERCENT, "%"
    )


def main_line(data):
    line, train = ttobench(data, "CH_Fribourg_Bern", "NL_Intercity_VIRM6")
    timetable = with_supplement(line, train, 10, None, None)
    run = run_in_process(line, train, timetable)
    yield from _accuracy("Fribourg to Bern", run, timetable, 1, 2)


def _report(*arguments):
    command = [Path(sys.executable).with_name("railglide"), *arguments, "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)


def demo(name, *options):
    report = _report("demo", *options)
    faults = report["faults"]
    yield Figure(f"{name}: faults", len(faults), at_most=0, case="; ".join(faults))
    if report["saving_pct"] is not None:
        yield Figure(f"{name}: saving against the conventional driver", report["saving_pct"], "%")
    return report


def realistic_demo():
    name = "Realistic demo"
    report = yield from demo(name, "--realistic")
    yield Figure(f"{name}: worst stop error", report["max_stop_error_m"], "m", 0.3)
    yield Figure(f"{name}: worst arrival error", report["max_arrival_error_s"], "s", 2)
    yield Figure(f"{name}: notch changes a minute", report["notch_changes_per_min"], "", 20)
    starts = sum(stop["second_starts"] for stop in report["stops"])
    yield Figure(f"{name}: second starts", starts, at_most=0)


def unannounced_patch():
    report = _report("hil", "scenario", "slide-in-braking")
    yield Figure(
        "Unannounced patch: overrun", report["scenarios"][0]["stops"][0]["stop_error_m"], "m"
    )


def figures():
    data = public_data()
    yield from yizhuang(data)
    yield from main_line(data)
    yield from demo("Demo")
    yield from realistic_demo()
    yield from unannounced_patch()
