"""The service as a process: its signals, and its duties to a service manager."""

from __future__ import annotations

import asyncio
import contextlib
import gc
import logging
import signal
import sys
import time
from collections.abc import Callable
from typing import TypeAlias

from railglide_service.interface.events import ExternalEvent
from railglide_service.runtime import early_signals
from railglide_service.runtime.server import Server
from railglide_service.runtime.systemd import notify, watchdog_period
from railglide_service.runtime.threads import on_a_thread

_SWITCH_S = 0.0002

Reread: TypeAlias = Callable[[], ExternalEvent]
"""Reads the tables again, on any thread, and never raises."""

log = logging.getLogger("railglide.service")


async def run_until_signalled(
    server: Server, beside: contextlib.AbstractAsyncContextManager[None], reread: Reread | None
) -> None:
    loop, hung_up = asyncio.get_running_loop(), asyncio.Event()
    chores = [
        asyncio.create_task(_reload(server, reread, hung_up)),
        asyncio.create_task(_show_life()),
    ]

    def stop() -> None:
        notify("STOPPING=1")
        log.info("stopping")
        chores[0].cancel()
        server.stop()

    handlers = {signal.SIGINT: stop, signal.SIGTERM: stop, signal.SIGHUP: hung_up.set}
    for number, handler in handlers.items():
        loop.add_signal_handler(number, handler)
    if early_signals.hung_up.is_set():  # the file may have changed since it was read
        hung_up.set()
    notify("READY=1")
    try:
        async with beside:
            await server.run()
    finally:
        for chore in chores:
            chore.cancel()
        for number in handlers:  # a second signal must not cut the recording short
            loop.remove_signal_handler(number)
            signal.signal(number, signal.SIG_IGN)


async def _show_life() -> None:
    while period := watchdog_period():
        notify("WATCHDOG=1")
        await asyncio.sleep(period)


async def _reload(server: Server, reread: Reread | None, hung_up: asyncio.Event) -> None:
    while await hung_up.wait():
        hung_up.clear()
        notify("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
        if reread:
            server.tell(await on_a_thread("reload", reread))
        else:
            log.warning("there are no tables to read again: the line comes by SFERA")
        notify("READY=1")


def favour_latency() -> None:
    """Call once all is loaded and compiled."""
    # A full collection would walk all that numba has built, for a tenth of a second.
    gc.collect()
    gc.freeze()
    # By default a job's thread may keep the event loop waiting for 5 ms after each system call.
    sys.setswitchinterval(_SWITCH_S)
