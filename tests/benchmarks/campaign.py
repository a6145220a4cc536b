"""Random runs with trains that differ from their data, family by family.

Each is `railglide hil campaign --family NAME --seed SEED`. The saving that a metro keeps is from
further runs with no protection and no events, which the conventional driver drives too.
"""

import os

from railglide_hil.campaign.judge import Variant, seeds_of, try_seeds
from railglide_hil.campaign.summary import Summary, finite
from tests.benchmarks.measuring import Figure

SEED = 65  # nothing was tuned on it
STOPS, LONG_STOPS = 1000, 100  # of a family; the long legs of a main line take ten times as long
CALM_STOPS = 300
LONG = ("mainline", "freight")


def summary_of(family, stops, variant=None):
    return Summary(list(try_seeds(seeds_of(SEED, stops), os.cpu_count(), family, variant)))


def figures(family="default", stops=None):
    yield from figures_of(summary_of(family, stops or (LONG_STOPS if family in LONG else STOPS)))
    if family == "metro":
        calm = summary_of(family, stops or CALM_STOPS, Variant(calm=True, baseline=True))
        kept = next(total.value for total in calm.totals if total.key == "saving_kept_pct")
        yield Figure("Saving kept", kept, "%", at_least=75)


def over_net_energy(summary):
    """The excess as a share of the drivable optimum's net energy, as a bill would show it."""
    stops = [stop for trial in summary.trials for stop in trial.stops if stop.excess.throughput]
    excess = sum(stop.excess.energy for stop in stops)
    return 100 * excess / (sum(stop.result.energy.net for stop in stops) - excess)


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
    yield Figure("Excess, of net energy", over_net_energy(summary), "%")
    yield Figure("Stops never reached", summary.unreached, at_most=0)
    failed = "; ".join(f"{trial.seed} {', '.join(trial.faults)}" for trial in summary.failed[:30])
    yield Figure("Runs that failed", len(summary.failed), at_most=0, case=failed)
