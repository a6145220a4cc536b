"""Spreading runs over workers, with results in order and only a few runs in flight."""

from __future__ import annotations

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from typing import TypeVar

AHEAD = 8
"""Runs in flight for each worker: enough that none idles while a long run is awaited."""
_Result = TypeVar("_Result")


def in_order(
    submit: Callable[[int], Future[_Result]], seeds: Iterable[int], workers: Callable[[], int]
) -> Iterator[_Result]:
    """The number of `workers` may change meanwhile."""
    flying: deque[Future[_Result]] = deque()
    for seed in seeds:
        flying.append(submit(seed))
        while len(flying) >= AHEAD * max(workers(), 1):
            yield flying.popleft().result()
    while flying:
        yield flying.popleft().result()


def on_processes(
    attempt: Callable[[int], _Result], seeds: Iterable[int], jobs: int
) -> Iterator[_Result]:
    pool = ProcessPoolExecutor(
        jobs,
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield from in_order(lambda seed: pool.submit(attempt, seed), seeds, lambda: jobs)
    finally:
        pool.shutdown(cancel_futures=True)
