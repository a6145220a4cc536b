"""Plan train runs for the least energy. All values are in SI units."""

from importlib import import_module
from typing import TYPE_CHECKING

from railglide.errors import (
    InfeasibleError,
    InputError,
    InputWarning,
    RailglideError,
    StallError,
    TooLittleTimeError,
)

if TYPE_CHECKING:
    from railglide.comparing import compare
    from railglide.formats import load_line, load_timetable, load_train
    from railglide.model.line import Line
    from railglide.model.profile import Profile, Regime
    from railglide.model.timetable import Timetable, Window
    from railglide.model.train import Train
    from railglide.planning import plan
    from railglide.solvers.settings import Settings
    from railglide.tables import Tables, build_tables, read_tables, write_tables

__all__ = [
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Line",
    "Profile",
    "RailglideError",
    "Regime",
    "Settings",
    "StallError",
    "Tables",
    "Timetable",
    "TooLittleTimeError",
    "Train",
    "Window",
    "build_tables",
    "compare",
    "load_line",
    "load_timetable",
    "load_train",
    "plan",
    "read_tables",
    "write_tables",
]

# Imported on first use: numba takes half a second, which `railglide --help` should not wait for.
_HOMES = {
    "formats": ("load_line", "load_timetable", "load_train"),
    "model.line": ("Line",),
    "model.profile": ("Profile", "Regime"),
    "model.timetable": ("Timetable", "Window"),
    "model.train": ("Train",),
    "comparing": ("compare",),
    "planning": ("plan",),
    "solvers.settings": ("Settings",),
    "tables": ("Tables", "build_tables", "read_tables", "write_tables"),
}


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"railglide.{home}"), name)
            return value
    raise AttributeError(f"module 'railglide' has no attribute {name!r}")
