"""Progress bars on standard error, shown only if that is a terminal."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from railglide.cli.common import stderr
from railglide.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_lock = threading.Lock()  # kernels are compiled on threads too


@cache
def _bars() -> Progress:
    """One display for all, since a terminal can hold only one."""
    from rich import progress

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn("{task.completed}/{task.total}"),
        progress.TimeElapsedColumn(),
        console=stderr,
        transient=True,
        redirect_stdout=False,
    )


@contextmanager
def progress_bar(description: str, total: int | None) -> Iterator[Callable[[], None]]:
    """Yields the call that advances the bar. `total` is None for work of unknown length."""
    if not stderr.is_terminal:
        yield lambda: None
        return
    bars = _bars()
    with _lock:
        task = bars.add_task(printable(description), total=total)
        bars.start()
    try:
        yield lambda: bars.advance(task)
    finally:
        with _lock:
            bars.remove_task(task)
            if not bars.tasks:
                bars.stop()


@contextmanager
def waiting(description: str) -> Iterator[None]:
    """For work whose length is not known."""
    with progress_bar(description, None):
        yield
