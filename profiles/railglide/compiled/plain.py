"""Kernels by Numba's public `njit` alone.

Nothing is cached, since Numba's own cache trusts a damaged file, and keeps a kernel whose callee
has changed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba

OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},  # the other flags would assume away infinity and NaN
}

kernel = inner = numba.njit(**OPTIONS)


def has_compiled(function: Callable[..., Any]) -> bool:
    return False


class TypedOnce:
    """Makes the named tuple itself, since for a subclass Numba would compile each kernel again."""

    def __new__(cls, *fields: Any, **named: Any) -> Any:
        return cls.__bases__[-1](*fields, **named)
