"""Carries what the core keeps to the state directory and back, off the command's path."""

from __future__ import annotations

import asyncio
import secrets
from collections.abc import Callable
from functools import partial

from railglide_service.interface.events import Keep, Started, StatusNote
from railglide_service.runtime.state_dir import DamagedStateError, StateDirectory
from railglide_service.runtime.threads import on_a_thread

FILE = "orders"
RETRY_S = 2.0
_CLOSING_S = 3.0  # well inside the time that a service manager allows for stopping


def start_event(directory: StateDirectory | None, require_limits: bool) -> Started:
    run = secrets.token_hex(8)
    try:
        return Started(run, require_limits, directory.read_at_start(FILE) if directory else None)
    except DamagedStateError as error:
        return Started(run, require_limits, damage=str(error))


class Keeper:
    """Writes the newest content, and tries again for as long as that fails."""

    def __init__(self, directory: StateDirectory, tell: Callable[[StatusNote], None]) -> None:
        self._directory, self._tell = directory, tell
        self._newest: Keep | None = None
        self._sets_aside = False
        self._writing: asyncio.Task[None] | None = None

    def keep(self, newest: Keep) -> None:
        self._newest = newest
        self._sets_aside |= newest.sets_aside
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._write_all())

    async def close(self) -> None:
        if self._writing:
            await asyncio.wait([self._writing], timeout=_CLOSING_S)
            self._writing.cancel()

    async def _write_all(self) -> None:
        failing = False
        while keep := self._newest:
            self._newest = None
            try:
                await on_a_thread("state", partial(self._write, keep))
            except Exception as error:
                text = f"the state is not kept: {error}"
                self._tell(StatusNote("state directory", text, fault=True))
                self._newest, failing = self._newest or keep, True
                await asyncio.sleep(RETRY_S)
        if failing:
            self._tell(StatusNote("state directory", None))

    def _write(self, keep: Keep) -> None:
        if self._sets_aside:
            self._directory.set_aside(FILE)
            self._sets_aside = False
        self._directory.write(FILE, keep.content())
