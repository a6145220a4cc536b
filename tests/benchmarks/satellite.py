"""`gnss` and `review` on simulated runs, whose true position and energy are known.

Each line is driven by the conventional driver, and planned, at 12 % over its fastest time. Both
runs are seen 15 times through the simulated receiver, at one fix a second. The error in energy is
against the simulator's meter, or the plan.
"""

import numpy as np

import railglide
from railglide.geo.tracker import track
from railglide.report.review.summary import saving_pct, totals
from railglide.review.legs import review_of
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.receiver import with_geometry
from railglide_hil.run.styles import Style
from railglide_hil.run.train_side import Sensors
from tests.benchmarks.driving import ttobench
from tests.benchmarks.measuring import Figure, public_data
from tests.support.recordings import START, motion_of, recorded

SEEDS = range(200, 215)  # other than those that the fit was built on
CASES = {
    "Yizhuang": ("CN_Songjiazhuang_Yizhuang", "CN_Beijing_Subway"),
    "Fribourg to Bern": ("CH_Fribourg_Bern", "NL_Intercity_VIRM6"),
    "Västerås to Kolbäck": ("SE_Vasteras_Kolback", "NL_Intercity_VIRM6"),
}


def figures():
    for place, names in CASES.items():
        line, train = ttobench(public_data(), *names)
        line, timetable = with_geometry(line), with_supplement(line, train, 12, None, None)
        driven = run_in_process(line, train, timetable, style=Style.CRUISE, sensors=Sensors(5))
        best = railglide.plan(line, train, timetable=timetable)
        covered, stated, errors, savings = [], [], [], []
        for seed in SEEDS:
            for run, truth in ((driven.trace, driven.energy.net), (best, best.energy.net)):
                motion = motion_of(run)
                fixes = recorded(line, motion, seed=seed)
                time, position, _, error = np.array([each[:4] for each in track(line, fixes)]).T
                covered.append(
                    np.mean(abs(position - np.interp(time - START, *motion[:2])) <= error)
                )
                stated.append(np.median(error))
                energy, optimal = totals(review_of(line, train, fixes))
                errors.append(100 * abs(energy / truth - 1))
                savings += [saving_pct(energy, optimal)] if run is best else []
        yield Figure(
            f"{place}: within the stated error, worst", 100 * min(covered), "%", at_least=95
        )
        yield Figure(f"{place}: stated error, median", np.median(stated), "m")
        yield Figure(f"{place}: error in energy, worst", max(errors), "%", 5)
        yield Figure(f"{place}: saving on an optimal run, worst", max(savings), "%", 2)
