"""Random lines, trains and requests: each is solved within its limits or rightly refused.

tests/support/random_runs.py draws curves, tunnels, neutral sections, long trains, weak brakes,
moving starts and ends, and anything from no slack to 30 times the fastest time. An integration of
its own checks each profile. A refusal counts as true only if that integration finds no run for a
slightly weaker train either. Some runs also get up to five windows around the passing times of
another run that takes the same time. The windows must be met, for at most 1 % over that run's
energy.
"""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.benchmarks.measuring import Figure
from tests.support.random_runs import check_random_run

RUNS = 10_000


def _outcome(seed):
    """None for a wrong answer or a crash."""
    try:
        return check_random_run(seed)
    except Exception:
        return None


def figures():
    _outcome(0)  # compiles once, not in every process
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(_outcome, range(RUNS), chunksize=50))
    yield Figure("Runs", RUNS)
    for outcome, count in Counter(filter(None, outcomes)).most_common():
        yield Figure(f"Outcome: {outcome}", count)
    failed = [seed for seed, outcome in enumerate(outcomes) if outcome is None]
    case = (
        f"see tests.support.random_runs.check_random_run(seed) for {failed[:30]}" if failed else ""
    )
    yield Figure("Wrong answers, false refusals and crashes", len(failed), at_most=0, case=case)
