"""Random lines, trains and requests: each is solved within its limits or rightly refused."""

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
