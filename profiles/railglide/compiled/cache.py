"""Keeps compiled kernels from one run to the next, in place of Numba's own cache.

Numba's cache trusts a damaged file, and ignores what a read-only install holds. It also detects
changes only in a kernel's own file, so an upgrade could leave old physics inlined in a solver.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize
from numba.core.runtime import rtsys

from railglide.compiled.store import Store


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


def _folders(source: Path) -> list[Path]:
    """Beside the source, unless NUMBA_CACHE_DIR says otherwise, and then in the user's cache."""
    own = f"{source.name}_{hashlib.sha256(bytes(source)).hexdigest()[:12]}"
    chosen = numba.config.CACHE_DIR
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [Path(chosen, own) if chosen else source / "__pycache__", Path(home, "railglide", own)]


class KernelCache:
    """What a Numba dispatcher asks of its cache. One that cannot be used only costs time."""

    def __init__(
        self, function: Callable[..., Any], processor: tuple[str, ...], options: object
    ) -> None:
        """`processor` is the architecture, model and features. Code for the generic model runs on
        any, so that an install can be compiled on another computer."""
        file = Path(function.__code__.co_filename).absolute()
        sources = [*map(_source_digest, sorted(_with_imports(function.__module__, set())))]
        tools = numba.__version__, sys.implementation.cache_tag
        basis = sources, function.__code__.co_firstlineno, tools, options

        def name(*target: str) -> str:
            digest = hashlib.sha256(repr((basis, target)).encode()).hexdigest()[:12]
            return f"{file.stem}.{function.__name__.strip('<>')}-{digest}"

        folders = _folders(file.parent)
        self.cache_path = str(folders[0])
        self.store = Store(folders, name(*processor), name(processor[0], "generic", ""))
        self._is_closure = function.__closure__ is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it needs to compile, which takes half a second.
        rtsys.initialize(context)
        code = self.store.load(signature)
        return code and compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        # Such code holds values or addresses that the source does not determine.
        if not (self._is_closure or result.library.has_dynamic_globals):
            self.store.save(signature, serialize.dumps(result._reduce()))
