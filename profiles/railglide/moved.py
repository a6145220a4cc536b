"""Keeps the import paths of released types working after their modules have moved."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


def names_of(*homes: str) -> Callable[[str], object]:
    """Make a module `__getattr__` that finds names in `homes`, which it imports on first use."""

    def find(name: str) -> object:
        for home in () if name.startswith("_") else homes:
            if hasattr(import_module(home), name):
                return getattr(import_module(home), name)
        raise AttributeError(f"no attribute {name!r} in {' or '.join(homes)}")

    return find


class _OldPaths(MetaPathFinder, Loader):
    def __init__(self, homes: Mapping[str, list[str]]) -> None:
        self._homes = homes

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in self._homes else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = names_of(*self._homes[module.__name__])


def keep_old_paths(package: str, homes: Mapping[str, str]) -> None:
    """`homes` gives each former module of a package the modules that now hold its names."""

    def full(name: str) -> str:
        return name if name.startswith("railglide") else f"{package}.{name}"

    sys.meta_path.append(_OldPaths({full(o): [*map(full, n.split())] for o, n in homes.items()}))
