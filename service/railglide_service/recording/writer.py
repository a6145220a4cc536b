"""Takes records without ever waiting, and leaves the disk to a thread."""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from pathlib import Path

from railglide_service.recording.files import LogFiles
from railglide_service.recording.records import MAGIC, MAX_RECORD_BYTES, LogHeader, framed

WRITE_EVERY_S = 0.1
RETRY_S = 2.0
MOST_WAITING_BYTES = 4 << 20
_CLOSING_S = 3.0

log = logging.getLogger("railglide.service")


class Writer:
    def __init__(self, path: Path, size: int, header: LogHeader) -> None:
        opening = MAGIC + framed(header.model_dump())
        self._files = LogFiles(path, size, opening)
        self._size, self._opening_bytes = size, len(opening)
        self._waiting: deque[tuple[bytes, bool]] = deque()
        self._added = self._taken = 0  # bytes; each is counted by one thread
        self._fresh_at = self._saved_up_to = 0
        self._lost = self._failing = self._overrun = False
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="recording", daemon=True)
        self._thread.start()

    @property
    def wants_saved_core(self) -> bool:
        """A replay starts at a saved core, so each file needs one, and so does each loss."""
        due = self._lost or self._added - self._fresh_at >= self._size // 4
        return due and not (self._failing or self._overrun or self._taken < self._saved_up_to)

    def ask_for_saved_core(self) -> None:
        self._fresh_at = self._added - self._size

    def has_room_for(self, saved_bytes: int) -> bool:
        """If not, no saved core is wanted until the next one is due."""
        if not (room := saved_bytes <= min(self._size // 4, MAX_RECORD_BYTES // 2)):
            self._fresh_at, self._lost = self._added, False
        return room

    def add(self, record: bytes, fresh: bool) -> None:
        """`fresh` marks a step at which a replay can start, which opens a file."""
        # A saved core that is still waiting does not count, since it may be large by itself.
        waiting = self._added - max(self._taken, self._saved_up_to)
        if waiting > (MOST_WAITING_BYTES // 2 if self._overrun else MOST_WAITING_BYTES):
            if not self._overrun:
                log.error("%s: the disk does not keep up; records are lost", self._files.path)
            self._lost = self._overrun = True
            return
        self._overrun = False
        if fresh:
            self._fresh_at, self._lost = self._added + len(record), False
        self._added += len(record)
        self._saved_up_to = self._added if fresh else self._saved_up_to
        self._waiting.append((record, fresh))

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSING_S)

    def _work(self) -> None:
        retry_at, closing = 0.0, False
        while not closing:
            closing = self._closing.wait(WRITE_EVERY_S)
            batch = [self._waiting.popleft() for _ in range(len(self._waiting))]
            try:
                if batch and time.monotonic() >= retry_at:
                    self._write(batch)
                    if self._failing:
                        log.warning("%s: recording again", self._files.path)
                    self._failing = False
                elif batch:
                    self._lost = True
                if closing:
                    self._files.close()
            except OSError as error:
                if not self._failing:
                    cause = error.strerror or error
                    log.error("%s: cannot record: %s; will keep trying", self._files.path, cause)
                self._failing = self._lost = True
                retry_at = time.monotonic() + RETRY_S
            self._taken += sum(len(record) for record, _ in batch)

    def _write(self, batch: list[tuple[bytes, bool]]) -> None:
        data = bytearray()
        for record, fresh in batch:
            if fresh or self._opening_bytes + len(data) + len(record) > self._files.room:
                if data:
                    self._files.write(bytes(data))
                    data.clear()
                self._files.end_file()
            data += record
        self._files.write(bytes(data))
