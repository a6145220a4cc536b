"""Libraries that only some commands need."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from railglide.errors import InputError


@contextmanager
def geo_extra() -> Iterator[None]:
    """Put this around the import of a library that comes with `railglide[geo]`."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"this needs {error.name or 'a library'}, which is not installed: "
            "install railglide[geo]"
        ) from None


@contextmanager
def missing_library_explained() -> Iterator[None]:
    """Put this around a whole command: a train's install lacks some of the usual libraries."""
    try:
        yield
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if not library or library.startswith("railglide"):
            raise
        raise InputError(
            f"this needs {library}, which is not installed: a train's install has only what serve, "
            "display and gnss need. Use a full install: pip install '.[geo]' in a checkout"
        ) from None
