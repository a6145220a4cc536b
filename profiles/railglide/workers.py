"""Doing many pieces of work on other processes, so that one that fails stops no other."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import NamedTuple, TypeVar

from railglide.errors import RailglideError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_TRIES = 2  # a process may be killed for the memory that another one took
_CLEARING_UP_S = 3.0  # for interrupted work to end its own processes and delete its files


class Failure(NamedTuple):
    reason: str


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def each_done(
    work: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int
) -> Generator[tuple[int, _Result | Failure]]:
    """The index of each item with its result, as they are finished.

    A process has one item at a time, so that its death can be put down to that item. The
    standard library's pools lose all the work in flight then, or wait for ever.
    """
    waiting = deque((index, 1) for index in range(len(items)))
    processes: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, tuple[int, int]] = {}
    try:
        while waiting or processes:
            while len(processes) < min(jobs, len(waiting) + len(busy)):
                pipe, processes[pipe] = _started(work)
            ready = wait(list(processes))
            for pipe in [each for each in processes if each in ready]:
                index, tries = busy.pop(pipe, (None, 0))
                try:
                    result = pipe.recv()
                except (EOFError, OSError):
                    ending = _ended(pipe, processes.pop(pipe))
                    if index is None:
                        raise RailglideError(f"a process could not start: {ending}") from None
                    if tries < _TRIES:
                        waiting.appendleft((index, tries + 1))
                    else:
                        yield index, Failure(f"its process died on it twice: {ending}")
                    continue
                if waiting:
                    busy[pipe] = waiting.popleft()
                    _hand(pipe, items[busy[pipe][0]])
                else:
                    _ended(pipe, processes.pop(pipe))
                if index is not None:
                    yield index, result
    finally:
        for process in processes.values():
            process.terminate()
        for pipe, process in processes.items():
            process.join(_CLEARING_UP_S)
            _ended(pipe, process)


def _started(work: Callable[[_Item], object]) -> tuple[Connection, BaseProcess]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(work, theirs), daemon=True)
    process.start()
    theirs.close()
    return ours, process


def _hand(pipe: Connection, item: object) -> None:
    with contextlib.suppress(OSError):  # a death shows when the answer is awaited
        pipe.send(item)


def _ended(pipe: Connection, process: BaseProcess) -> str:
    process.kill()
    process.join()
    pipe.close()
    code = process.exitcode or 0
    return f"signal {-code}" if code < 0 else f"exit status {code}"


def _serve(work: Callable[[object], object], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process ends this one
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    result: object = None
    with contextlib.suppress(EOFError, OSError):  # the first process has gone
        while True:
            pipe.send(result)
            item = pipe.recv()
            try:
                result = work(item)
            except RailglideError as error:
                result = Failure(str(error))
            except Exception as error:
                result = Failure(f"a fault in Railglide: {error!r}")
