"""The methods by name. Each turns a `Problem` and a running time into a `Trajectory`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import cast

from railglide.errors import InputError
from railglide.physics.trajectory import Trajectory
from railglide.solvers.problem import Problem
from railglide.solvers.settings import Settings

Method = Callable[[Problem, float], Trajectory]

# Imported on use, so that the service loads no solver but its own.
_MODULES = {
    "pmp": "railglide.solvers.pmp.method",
    "dp": "railglide.solvers.dp.method",
    "coast": "railglide.solvers.heuristics.coast",
    "energy-units": "railglide.solvers.heuristics.energy_units",
    "ga": "railglide.solvers.heuristics.genetic",
    "pso": "railglide.solvers.heuristics.swarm",
}
_WITH_SETTINGS = ("coast", "ga", "pso")
METHODS = tuple(_MODULES)
CONVENTIONAL = "cruise"  # the baseline: `plan` takes it, but it is no method of saving energy


_module = cache(import_module)


def check_method(name: str) -> None:
    if name not in _MODULES:
        raise InputError(f"there is no method {name!r}: choose from {', '.join(METHODS)}")


def method_named(name: str, settings: Settings) -> Method:
    if name == CONVENTIONAL:
        return cast(Method, _module("railglide.solvers.heuristics.cruise").solve_run)
    check_method(name)
    solve = _module(_MODULES[name]).solve_run
    return cast(Method, partial(solve, settings=settings) if name in _WITH_SETTINGS else solve)
