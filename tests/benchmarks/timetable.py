"""Yizhuang retimed: at the train against IPOPT, and at the substations by the command."""

import json
import subprocess
import sys
import time
import warnings
from pathlib import Path

from railglide import InputWarning, load_line, load_timetable, load_train
from railglide.studies.retiming import drive_energy, retime
from railglide_hil import run_in_process
from tests.benchmarks.measuring import Figure, public_data
from tests.support.optimum import optimum

EXAMPLE = "example:yizhuang"
TOTAL_S = 1662
FIVE_SECONDS = ("--max-shift", 5, "--max-dwell-shift", 5)


def figures():
    yield from _at_the_substations()
    yield from _at_the_train()


def _at_the_substations():
    _command("--headway", 3600, "--max-shift", 1)  # compiles the kernels
    for headway, target in ((180, 7), (360, 9)):
        found, seconds = _command("--headway", headway, *FIVE_SECONDS)
        name = f"Headway {headway} s"
        yield Figure(
            f"{name}: saving at the substations", found["saving_pct"], "%", at_least=target
        )
        yield Figure(f"{name}: the command's time", seconds, "s", at_most=30, wall_time=True)
    found, _ = _command("--headway", 180, "--least-peak", *FIVE_SECONDS)
    yield Figure("Headway 180 s, `--least-peak`: cut in the peak", found["peak_saving_pct"], "%")
    found, _ = _command("--headway", 180, "--dwell-scatter", 5, *FIVE_SECONDS)
    name = "Headway 180 s, `--dwell-scatter 5`: saving"
    yield Figure(f"{name} on time", found["saving_pct"], "%")
    yield Figure(f"{name} on other days with scatter", found["scattered_saving_pct"], "%")


def _command(*options):
    """Its JSON, and the wall time of the whole process."""
    words = ["timetable", *[EXAMPLE] * 3, "--trip", "round-trip", "--json", *map(str, options)]
    start = time.perf_counter()
    done = subprocess.run(
        [Path(sys.executable).with_name("railglide"), *words], capture_output=True, check=True
    )
    return json.loads(done.stdout), time.perf_counter() - start


def _at_the_train():
    data = public_data() / "ttobench"
    track, train = "tracks/CN_Songjiazhuang_Yizhuang.json", "trains/CN_Beijing_Subway.json"
    for name, sources in (("Example", (EXAMPLE,) * 2), ("TTOBench", (data / track, data / train))):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            line, train = load_line(sources[0]), load_train(sources[1])
            result = retime(line, train, load_timetable(EXAMPLE))
        times = [leg.run_time for leg in result.new_legs]
        yield Figure(f"{name}: running time", sum(times), "s", at_most=TOTAL_S, at_least=TOTAL_S)
        spare = min(time - least for time, least in zip(times, result.least_times, strict=True))
        yield Figure(f"{name}: spare over a least time, smallest", spare, "s", at_least=1)
        best = optimum(line, train, TOTAL_S, intervals=3000).net
        excess = 100 * (drive_energy(result.after) / best - 1)
        yield Figure(f"{name}: energy over the optimum", excess, "%", at_most=0.2, at_least=-0.2)
        yield Figure(f"{name}: saving", 100 * result.saving / drive_energy(result.before), "%")
        stops = run_in_process(line, train, result.timetable).stops
        worst = max(abs(stop.arrival_error) for stop in stops)
        yield Figure(f"{name}: the ATO's arrival error, worst", worst, "s", at_most=1)
