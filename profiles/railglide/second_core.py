"""Doing one piece of work in another process meanwhile."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import TypeVar

_Result = TypeVar("_Result")


@contextlib.contextmanager
def meanwhile(work: Callable[[], _Result]) -> Iterator[Callable[[], _Result]]:
    """Yields the call that waits for the result. If there is one core, or the other process fails,
    that call does the work itself, and so raises what the work raises."""
    if (os.cpu_count() or 1) == 1:
        yield work
        return
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_result, args=(work, sender), daemon=True)
    process.start()
    sender.close()

    def result() -> _Result:
        try:
            received: _Result = receiver.recv()
        except EOFError:
            return work()
        return received

    try:
        yield result
    finally:
        process.kill()
        process.join()
        receiver.close()


def _send_result(work: Callable[[], object], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process ends this one
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        sender.send(work())
