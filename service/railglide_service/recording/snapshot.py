"""A core's whole state as bytes, so that a replay can start in the middle of a run.

The bytes mirror the core's attributes, so only the same source code can read them. Reading them
calls no constructor, and makes objects of the core's own classes alone.
"""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable
from enum import Enum
from functools import cache
from typing import Any

import msgpack
import numpy as np
from pydantic import BaseModel

from railglide.version import digest_of_files
from railglide_service.core.core import Core
from railglide_service.interface.events import NewTables

_CORE_FOLDERS = ("core", "ato", "das", "guidance", "journey", "estimation", "interface")
_OWN_MODULES = (
    *(f"railglide_service.{name}." for name in _CORE_FOLDERS),
    *(f"railglide.{name}." for name in ("model", "physics", "solvers", "tables")),
)
_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, deque)}


@cache
def source_digest() -> str:
    """Narrower than the version: a build with another bench or page can read a saved core."""
    return digest_of_files(("railglide", "railglide_service"), "*.py")


def _parts_of(file: NewTables) -> list[object]:
    """What is named by the file's digest, and not stored."""
    return [file, file.tables, file.tables.line, file.tables.train, *file.tables.legs]


def save(core: Core) -> bytes:
    """An object that is met again is stored as the number of its first occurrence."""
    numbers: dict[int, int] = {}
    alive: list[object] = []  # so that no id is used twice

    def encoded(thing: Any) -> object:
        if isinstance(thing, np.generic):
            return thing.item()
        if thing is None or type(thing) in (bool, int, float, str):
            return thing
        if id(thing) in numbers:
            return "again", numbers[id(thing)]
        form = form_of(thing)
        for part in _parts_of(thing) if isinstance(thing, NewTables) else [thing]:
            numbers[id(part)] = len(alive)
            alive.append(part)
        return form

    def form_of(thing: Any) -> object:
        kind = type(thing)
        if kind is NewTables:
            return "file", thing.path, thing.sha256
        if kind is np.ndarray:
            return "array", thing.dtype.name, thing.shape, thing.tobytes()
        if kind is dict:
            return "dict", [(key, encoded(value)) for key, value in thing.items()]
        if kind in _COLLECTIONS.values():
            return kind.__name__, [*map(encoded, thing)]
        if isinstance(thing, Enum | BaseModel):
            content = thing.value if isinstance(thing, Enum) else thing.model_dump()
        else:
            content = encoded([*thing] if isinstance(thing, tuple) else vars(thing))
        return "object", kind.__module__, kind.__name__, content

    packed: bytes = msgpack.packb(encoded(core), unicode_errors="backslashreplace")
    return packed


def restore(data: bytes, find_tables: Callable[[str, str], NewTables]) -> Core:
    """Raises `ValueError`, `TypeError` or `LookupError` for bytes that `save` did not make."""
    met: list[object] = []

    def decoded(form: Any) -> Any:
        thing: Any
        match form:
            case ["again", number]:
                return met[number]
            case ["file", path, digest]:
                thing = find_tables(path, digest)
            case ["array", dtype, shape, content]:
                thing = np.frombuffer(content, dtype).reshape(shape).copy()
            case ["dict", items]:
                thing = {key: decoded(value) for key, value in items}
            case ["object", str(module), name, content] if module.startswith(_OWN_MODULES):
                thing = built(vars(sys.modules[module])[name], content)
            case [name, items]:
                thing = _COLLECTIONS[name](map(decoded, items))
            case _:
                return form
        met.extend(_parts_of(thing) if isinstance(thing, NewTables) else [thing])
        return thing

    def built(kind: Any, content: Any) -> object:
        if not (isinstance(kind, type) and kind.__module__.startswith(_OWN_MODULES)):
            raise TypeError("not a class of the core")
        if issubclass(kind, Enum | BaseModel):
            return kind(content) if issubclass(kind, Enum) else kind.model_validate(content)
        if issubclass(kind, tuple):
            return tuple.__new__(kind, decoded(content))
        thing: object = object.__new__(kind)
        vars(thing).update(decoded(content))
        return thing

    if not isinstance(core := decoded(msgpack.unpackb(data)), Core):
        raise TypeError("not a core")
    return core
