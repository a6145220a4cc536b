"""Every method on the Yizhuang and Stadelhofen reference runs, by their judge."""

import warnings
from statistics import median
from time import perf_counter

import railglide
from railglide.planning import METHODS
from tests.benchmarks.measuring import Figure, median_seconds, public_data
from tests.support.reference_runs import GREATEST, metro_runs

GREATEST_EXCESS_PCT = {"pmp": GREATEST.energy_excess_pct, "dp": 1.0}
LIMITS = {
    "time": ("Error in running time, worst of all", "s", 1.0),
    "speed": ("Speed over a limit, worst of all", "km/h", GREATEST.overspeed_kmh),
    "force": ("Force or acceleration over a limit, worst of all", "%", GREATEST.force_excess_pct),
}


def figures():
    runs = metro_runs(public_data())
    yield Figure("Runs", len(runs))
    faults = {kind: [] for kind in LIMITS}
    for method in METHODS:
        runs[0].plan(run_time=runs[0].run_time, method=method)
        excess, took = {}, []
        for run in runs:
            began = perf_counter()
            profile = run.plan(run_time=run.run_time, method=method)
            took.append(perf_counter() - began)
            excess[run.name] = run.excess_pct(profile)
            found, case = run.judge(profile.position, profile.speed), f"{method}, {run.name}"
            force = max(found["traction_excess_pct"], found["braking_excess_pct"])
            faults["time"].append((abs(found["time_s"] - run.run_time), case))
            faults["speed"].append((found["overspeed_kmh"], case))
            faults["force"].append((force, case))
        worst, bound = max(excess, key=excess.get), GREATEST_EXCESS_PCT.get(method)
        yield Figure(f"`{method}`: energy excess, median", median(excess.values()), "%")
        yield Figure(f"`{method}`: energy excess, worst", excess[worst], "%", bound, case=worst)
        yield Figure(f"`{method}`: solve time, median", 1e3 * median(took), "ms")
    for kind, (name, unit, bound) in LIMITS.items():
        value, case = max(faults[kind])
        yield Figure(name, value, unit, at_most=bound, case=case)

    folder = public_data() / "ttobench"
    with warnings.catch_warnings(action="ignore", category=railglide.InputWarning):
        line = railglide.load_line(folder / "tracks" / "CH_StGallen_Wil.json")
        train = railglide.load_train(folder / "trains" / "00_Loco_Dyn.json")
    pmp, dp = (railglide.plan(line, train, supplement=0.1, method=m) for m in ("pmp", "dp"))
    over = 100 * (pmp.energy.net / dp.energy.net - 1)
    yield Figure("`pmp` over `dp` with the loss map of 00_Loco_Dyn", over, "%", at_most=0.5)

    source = "example:shijiazhuang"
    inputs = railglide.load_line(source), railglide.load_train(source)
    timetable = railglide.load_timetable(source)
    took = median_seconds(5, railglide.plan, *inputs, timetable=timetable, method="dp")
    yield Figure(
        "`dp`: solve time at Shijiazhuang, with its loss map", took, "s", 1.0, wall_time=True
    )
