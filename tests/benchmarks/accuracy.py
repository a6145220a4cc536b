"""The planner's answers to the reference runs, by the judge that comes with them.

The reference runs are every interstation of 14 TTOBench tracks, from rest to rest, at 4, 12 and 30
% over the fastest time. Their optima come from a direct transcription with 2,000 intervals. The
judge works out time, energy and limits from a profile's positions and speeds alone, for a train of
no length, and checks the limits on the fastest run too.

The judge ignores curves. So the tests compare CH_StGallen_Wil with the transcription in
tests/support/optimum.py, and likewise passing windows, moving starts and ends, long trains, neutral
sections, slow runs, and time shared over several legs.
"""

from statistics import median

from tests.benchmarks.measuring import Figure, public_data
from tests.support.reference_runs import GREATEST, GREATEST_MEDIAN_EXCESS_PCT, reference_runs

WORST = {
    "energy_excess_pct": ("Energy excess, worst", "%"),
    "time_error_s": ("Error in running time, worst", "s"),
    "fastest_error_pct": ("Error in the fastest time, worst", "%"),
    "overspeed_kmh": ("Speed over a limit, worst", "km/h"),
    "force_excess_pct": ("Force or acceleration over a limit, worst", "%"),
}


def figures():
    verdicts = {run.name: run.verdict() for run in reference_runs(public_data())}
    yield Figure("Runs", len(verdicts))
    typical = median(verdict.energy_excess_pct for verdict in verdicts.values())
    yield Figure("Energy excess, median", typical, "%", at_most=GREATEST_MEDIAN_EXCESS_PCT)
    for field, (name, unit) in WORST.items():
        value, case = max((getattr(verdict, field), run) for run, verdict in verdicts.items())
        yield Figure(name, value, unit, at_most=getattr(GREATEST, field), case=case)
