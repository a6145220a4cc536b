"""Random sequences of orders, restarts and internal errors."""

import multiprocessing
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.measuring import Figure
from tests.support.order_faults import failure_of

SEEDS = range(1000, 3000)


def figures():
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool() as pool:
        failures = list(filter(None, pool.map(partial(failure_of, folder=Path(folder)), SEEDS)))
    yield Figure("Sequences", len(SEEDS))
    yield Figure("Sequences that failed", len(failures), at_most=0, case="\n".join(failures[:5]))
