"""How Railglide's kernels are compiled and cached."""

from __future__ import annotations

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function. It releases the GIL, so threads can run it on all cores."""
    return _compiled(function, _nrt=True, forceinline=False)


def inner(function: _Function) -> _Function:
    """Compile a function that allocates nothing and is called from a hot loop.

    Reference counting is off, since for array arguments it would cost more than the function's
    work. The function must therefore not return an array.
    """
    # Private functions are called only from kernels. Their Python wrapper is left out, since it
    # takes longer to compile than the function itself.
    private = function.__name__.startswith("_")
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=private)


def _compiled(function: _Function, **options: bool) -> _Function:
    dispatcher = numba.njit(
        nogil=True,
        error_model="numpy",
        fastmath={"contract"},  # the other flags would assume away infinity and NaN
        no_cfunc_wrapper=True,
        **options,
    )(function)
    dispatcher._cache = _Cache(function)
    return cast(_Function, dispatcher)


@cache
def _source_digest(module: str) -> bytes:
    return hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).digest()


def _with_imports(module: str, found: set[str]) -> set[str]:
    found.add(module)
    for value in list(vars(sys.modules[module]).values()):
        home = getattr(value, "__module__", None)
        if isinstance(home, str) and home.startswith("railglide") and home not in found:
            _with_imports(home, found)
    return found


@cache
def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Where a kernel is cached: beside its source, unless NUMBA_CACHE_DIR says otherwise.

    Numba's own locator ignores the cache of a read-only install. Numba also detects changes only in
    a kernel's own file, so an upgrade could leave old physics inlined in a cached solver.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        digests = map(_source_digest, sorted(_with_imports(function.__module__, set())))
        self._digest = hashlib.sha256(b"".join(digests)).hexdigest()[:12]
        beside = Path(super().get_cache_path())
        elsewhere = numba.config.CACHE_DIR
        if not elsewhere and not _is_writable(beside):
            filled = any(beside.glob(f"*.{function.__name__}-{self._digest}.*.nbi"))
            home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
            elsewhere = "" if filled else str(Path(home, "railglide"))
        if elsewhere:
            self._cache_path = str(Path(elsewhere, self.get_suitable_cache_subpath(file)))

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> _Locator:
        return cls(function, file)

    def get_disambiguator(self) -> str:
        # Part of the cache file's name, since an old file may refer to classes that are gone.
        return self._digest


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written only costs time."""

    _impl_class = _Files

    def load_overload(self, *arguments: Any) -> Any:
        with contextlib.suppress(OSError):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(*arguments)
