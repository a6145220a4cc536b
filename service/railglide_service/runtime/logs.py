"""The service's log."""

from __future__ import annotations

import atexit
import contextlib
import json
import logging
import os
import queue
import sys
import threading
from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated

import typer

from railglide.text import printable

_LINES_KEPT = 1000
_CLOSING_S = 1.0


class LogFormat(StrEnum):
    AUTO = "auto"
    JSON = "json"
    TEXT = "text"


LogFormatOption = Annotated[
    LogFormat, typer.Option(help="Of standard error; auto is text on a terminal, and else JSON.")
]


class _Json(logging.Formatter):
    """One object to a line. A call adds to it with `extra={"fields": {...}}`."""

    def __init__(self, context: dict[str, str]) -> None:
        super().__init__()
        self._context = context

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **self._context,
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class _Printable(logging.Formatter):
    """A reason can quote a message's text, which must not steer the terminal."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record)).replace("\n", "\\n")


class _Unhurried(logging.Handler):
    """Writes from a thread, and drops lines rather than make a command wait for a full pipe."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[str | None] = queue.Queue(_LINES_KEPT)
        self._thread = threading.Thread(target=self._write, name="logging", daemon=True)
        self._thread.start()
        atexit.register(self._finish)

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(self.format(record))

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            # Past the stream's buffer, whose lock a blocked thread would keep at exit.
            with contextlib.suppress(OSError):
                os.write(sys.stderr.fileno(), f"{line}\n".encode(errors="backslashreplace"))

    def _finish(self) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(None)
        self._thread.join(_CLOSING_S)


def log_to_stderr(form: LogFormat = LogFormat.AUTO, **context: str) -> None:
    """`context` goes into each line of JSON."""
    as_text = form is LogFormat.TEXT or (form is LogFormat.AUTO and os.isatty(2))
    handler = _Unhurried()
    handler.setFormatter(
        _Printable("%(asctime)s %(levelname)s %(message)s") if as_text else _Json(context)
    )
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("railglide").setLevel(logging.INFO)
