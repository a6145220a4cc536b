"""Where compiled kernels are kept from one run to the next."""

from __future__ import annotations

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys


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


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written only costs time."""

    _impl_class = _Files

    def holds(self, signature: Any, context: Any) -> bool:
        with contextlib.suppress(OSError):
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        return False

    def holds_any(self) -> bool:
        with contextlib.suppress(OSError):
            return bool(self._cache_file._load_index())
        return False

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Wait while another process compiles this kernel, so as to load it from there."""
        with contextlib.ExitStack() as held:
            with contextlib.suppress(OSError, ImportError):
                import fcntl

                lock = Path(self._cache_file._index_path).with_suffix(".lock")
                lock.parent.mkdir(parents=True, exist_ok=True)
                fcntl.flock(held.enter_context(lock.open("w")), fcntl.LOCK_EX)
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it needs to compile, which takes half a second.
        rtsys.initialize(context)
        with contextlib.suppress(OSError):
            return self._load_overload(signature, context)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(*arguments)
