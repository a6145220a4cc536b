"""Random runs with trains that differ from their data."""

import os

from railglide_hil.campaign.judge import seeds_of, try_seeds
from railglide_hil.campaign.summary import Summary
from tests.benchmarks.measuring import Figure

SEED, STOPS = 1, 3000


def figures():
    summary = Summary(list(try_seeds(seeds_of(SEED, STOPS), os.cpu_count())))
    yield Figure("Stops", summary.stops)
    yield Figure("Stops with 5 % of time to spare, whose arrival is judged", summary.timed)
    for check, found in summary.findings.items():
        case = "" if found.seed is None else f"railglide hil campaign --run {found.seed}"
        yield Figure(f"{check.name}, worst", found.worst, check.unit, check.most, case=case)
    yield Figure("Stops never reached", summary.unreached, at_most=0)
    seeds = ", ".join(str(trial.seed) for trial in summary.failed[:30])
    yield Figure("Runs that failed", len(summary.failed), at_most=0, case=seeds)
