"""Random sequences of orders, restarts and internal errors.

Each sequence drives a simulated train for about 100 s, through the service's own inbox, core and
state directory. Three bursts of up to 8 orders and faults come meanwhile: good, bad, empty and late
messages, a model broker that comes back with earlier retained messages or none, restarts, damaged
state files, and exceptions in any function of the core.

A sequence fails if the train breaks the newest authority or restriction that came in time to brake
for, takes power without a journey or with unreadable limits, or does not drive on and replan once
good orders come.
"""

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
