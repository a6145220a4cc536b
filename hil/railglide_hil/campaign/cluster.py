"""Driving a campaign's runs on a Dask cluster."""

from __future__ import annotations

import asyncio
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from railglide.errors import InputError
from railglide.version import build_version
from railglide_hil.campaign.judge import Trial, Variant, try_seed

CONNECT_S = 10.0
"""How long a scheduler may take to answer."""
AHEAD = 8
"""Runs in flight for each worker: enough that none idles while a long run is awaited."""
_RECOUNT_S = 1.0  # how often the scheduler is asked for its workers
_one_at_a_time = threading.Lock()  # a run is mostly Python, so a worker's threads gain nothing


def on_cluster(
    address: str, seeds: Sequence[int], family: str, variant: Variant, tell: Callable[[str], None]
) -> Generator[Trial]:
    """In order, and the same as on one machine. Dask drives a lost worker's runs again."""
    build = build_version()
    with _connected(address) as client:
        _check_builds(client, address, build)
        if not client.nthreads():
            tell(f"note: {address} has no workers yet: the campaign waits for them")
        # The inputs travel once, as a task's result: scattered data would be lost with a worker.
        inputs = client.submit(bytes, pickle.dumps((family, variant)), pure=False)
        executor, counted_at, workers = client.get_executor(pure=False), -_RECOUNT_S, 0

        def submit(seed: int) -> Future[Trial]:
            future: Future[Trial] = executor.submit(_attempt, build, inputs, seed)
            return future

        def count() -> int:
            nonlocal counted_at, workers
            if time.monotonic() > counted_at + _RECOUNT_S:
                counted_at, workers = time.monotonic(), len(client.nthreads())
            return workers

        yield from in_order(submit, seeds, count)


def in_order(
    submit: Callable[[int], Future[Trial]], seeds: Iterable[int], workers: Callable[[], int]
) -> Iterator[Trial]:
    """The number of `workers` may change meanwhile."""
    flying: deque[Future[Trial]] = deque()
    for seed in seeds:
        flying.append(submit(seed))
        while len(flying) >= AHEAD * max(workers(), 1):
            yield flying.popleft().result()
    while flying:
        yield flying.popleft().result()


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'railglide[cluster]'") from None
    if not address.strip():
        raise InputError("--scheduler is empty: write it as tcp://HOST:PORT")
    try:
        asyncio.run(_greet(distributed.Client, address))
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answers at {address} in {CONNECT_S:g} s") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: {error}. Write it as tcp://HOST:PORT") from None
    try:
        yield client
    except distributed.KilledWorker:
        raise InputError(f"{address}: several workers died on one run: see their logs") from None
    except Exception as error:
        if isinstance(error, CancelledError | OSError) or client.status != "running":
            raise InputError(f"the scheduler at {address} was lost") from None
        raise
    finally:
        client.close()


async def _greet(client_of: Any, address: str) -> None:
    """Dask's own timeout leaves out the handshake, where a silent server would stall it forever."""
    client = client_of(address, asynchronous=True, set_as_default=False)
    try:
        await asyncio.wait_for(client, CONNECT_S)
    finally:
        await client.close()


def _check_builds(client: Any, address: str, build: str) -> None:
    """The scheduler unpacks each task, so it needs Railglide too."""
    builds = client.run(build_version, on_error="return")
    try:
        builds[address] = client.run_on_scheduler(build_version)
    except (ImportError, AttributeError) as error:
        builds[address] = error
    for where, theirs in builds.items():
        _check_build(f"the {'scheduler' if where == address else 'worker'} {where}", theirs, build)


def _check_build(who: str, theirs: object, ours: str) -> None:
    if theirs != ours:
        has = f"Railglide {theirs}" if isinstance(theirs, str) else "another Railglide, or none"
        raise InputError(f"{who} has {has}: install the same as here, {ours}")


def _attempt(build: str, inputs: bytes, seed: int) -> Trial:
    _check_build("a worker that joined later", build_version(), build)
    with _one_at_a_time:
        return try_seed(seed, *pickle.loads(inputs))
