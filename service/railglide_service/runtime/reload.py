"""Reading the tables file, at the start and again on SIGHUP."""

from __future__ import annotations

import logging
from pathlib import Path

from railglide.errors import InputError
from railglide.tables import read_tables
from railglide.text import printable
from railglide_service.core.core import Core
from railglide_service.core.tables_in_force import TABLES_SUBJECT
from railglide_service.core.warm_up import warm_up
from railglide_service.interface.events import NewTables, StatusNote
from railglide_service.recording.records import digest_of

log = logging.getLogger("railglide.service")


def read_file(path: Path) -> NewTables:
    before = _stamp(path)
    tables, digest = read_tables(path), digest_of(path)
    if _stamp(path) != before:
        raise InputError(f"{path}: changed while it was read")
    return NewTables(tables, printable(str(path.absolute())), digest)


def reread(path: Path, core: Core) -> NewTables | StatusNote:
    """Runs on a thread, and never raises. The core takes new tables at the next standstill."""
    try:
        new = read_file(path)
        if core.file and new.sha256 == core.file.sha256:
            log.info("the tables are unchanged")
            return StatusNote(TABLES_SUBJECT, None)
        if (cause := core.tables_error(new.tables)) is None:
            warm_up(new.tables)
            return new
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{error!a:.200}"
    text = printable(f"new tables refused, and the old kept: {cause}")
    log.error("%s", text)
    return StatusNote(TABLES_SUBJECT, text)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_mtime_ns
