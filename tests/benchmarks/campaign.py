"""Random runs with trains that differ from their data, family by family."""

import os

from railglide_hil.campaign.judge import seeds_of, try_seeds
from railglide_hil.campaign.summary import Summary, finite
from tests.benchmarks.measuring import Figure

SEED = 64  # nothing was tuned on it
STOPS, LONG_STOPS = 1000, 100  # of a family; the long legs of a main line take ten times as long
LONG = ("mainline", "freight")


def figures(family="default", stops=None):
    seeds = seeds_of(SEED, stops or (LONG_STOPS if family in LONG else STOPS))
    return figures_of(Summary(list(try_seeds(seeds, os.cpu_count(), family))))


def figures_of(summary):
    def case(seed):
        return "" if seed is None else summary.command(seed)

    yield Figure("Stops", summary.stops)
    yield Figure("Legs with 2 % to spare, whose arrival and energy are judged", summary.timed)
    for check, found in summary.findings.items():
        most = finite(check.most)
        yield Figure(f"{check.name}, worst", found.worst, check.unit, most, case=case(found.seed))
    for total in summary.totals:
        if total.value is not None:
            most = finite(total.most)
            yield Figure(total.name, total.value, total.unit, most, case=case(total.seed))
    yield Figure("Stops never reached", summary.unreached, at_most=0)
    failed = "; ".join(f"{trial.seed} {', '.join(trial.faults)}" for trial in summary.failed[:30])
    yield Figure("Runs that failed", len(summary.failed), at_most=0, case=failed)
