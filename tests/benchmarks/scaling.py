"""What ten times the length, or ten times the stops, costs in time and memory.

The lines repeat one 2 km block of three limits and five gradients. Each is planned with supplements
of 3, 10, 20 and 50 %, shared over all legs. Time is the median ratio of 21 pairs of calls. Memory
is the peak that `tracemalloc` sees in one call, which includes the arrays of compiled code.
"""

import tracemalloc
from functools import partial
from statistics import median

import railglide
from tests.benchmarks.measuring import Figure, seconds
from tests.support import cases

BLOCK_M = 2000
ROUNDS = 21
LINES = {  # blocks and legs, before and after
    "20 to 200 km": ((10, 1), (100, 1)),
    "10 to 100 legs of 2 km": ((10, 10), (100, 100)),
    "5 to 50 legs in 100 km": ((50, 5), (50, 50)),
}


def _line(blocks, legs):
    """One block of hills and limits, over and over."""

    def repeated(*pairs):
        return [(k * BLOCK_M + at, value) for k in range(blocks) for at, value in pairs]

    return cases.line(
        stops=[k * blocks * BLOCK_M / legs for k in range(legs + 1)],
        limits=repeated((0, 120), (900, 80), (1200, 100)),
        gradients=repeated((0, 0), (300, 8), (800, -3), (1400, -11), (1600, 0)),
    )


def _peak_bytes(job):
    """Compiled code allocates through Python, so its arrays count too."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _plans(line, train):
    """Several, since one search may by chance take a sweep more or less than another."""
    for supplement in (0.03, 0.1, 0.2, 0.5):
        railglide.plan(line, train, supplement=supplement)


def figures():
    train = cases.train()
    jobs = {"Plan": _plans, "Tables": railglide.build_tables}
    for name, job in jobs.items():
        for growth, sizes in LINES.items():
            small, large = (partial(job, _line(*size), train) for size in sizes)
            small(), large()  # compiles
            time = median(seconds(large) / seconds(small) for _ in range(ROUNDS))
            memory = _peak_bytes(large) / _peak_bytes(small)
            yield Figure(f"{name}, {growth}: time", time, "×", at_most=12)
            yield Figure(f"{name}, {growth}: memory", memory, "×", at_most=12)
