"""Yizhuang's running time shared out again, against IPOPT over the whole line."""

import warnings

from railglide import InputWarning, load_line, load_timetable, load_train
from railglide.studies.retiming import drive_energy, retime
from railglide_hil import run_in_process
from tests.benchmarks.measuring import Figure, public_data
from tests.support.optimum import optimum

EXAMPLE = "example:yizhuang"
TOTAL_S = 1662


def figures():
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
