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
