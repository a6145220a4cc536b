"""Signals that come before the event loop runs. This imports little, so as to be in time."""

from __future__ import annotations

import os
import signal
import threading

from railglide_service.runtime.systemd import notify

hung_up = threading.Event()


def catch_signals() -> None:
    signal.signal(signal.SIGHUP, lambda *_: hung_up.set())
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _leave)


def _leave(*_: object) -> None:
    # Nothing is sent or recorded yet, and the compiler's callbacks would swallow a `SystemExit`.
    notify("STOPPING=1")
    os._exit(0)
