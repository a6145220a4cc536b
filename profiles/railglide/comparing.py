"""`compare`: plan the same run with several methods."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from time import perf_counter
from typing import Unpack

from railglide.errors import InputError, RailglideError
from railglide.model.line import Line, Steps, Stop
from railglide.model.profile import Profile
from railglide.model.train import Train
from railglide.physics.comfort import acceleration_changes
from railglide.planning import Request, plan
from railglide.solvers.methods import METHODS, check_method
from railglide.solvers.settings import Settings

__all__ = ["Comparison", "Result", "compare"]

# Planned first and not timed, so that a method is compiled and loaded.
_WARM_UP = Line(
    "", (Stop("A", 0.0), Stop("B", 100.0)), Steps((0.0,), (10.0,)), Steps((0.0,), (0.0,))
)


@dataclass(frozen=True, eq=False)
class Result:
    method: str
    profile: Profile
    solve_time: float  # seconds, once compiled

    @property
    def discomfort(self) -> float:
        """The sum of the changes in acceleration, in m/s²."""
        return sum(acceleration_changes(x.position, x.speed**2 / 2) for x in self.profile.legs)


@dataclass(frozen=True, eq=False)
class Comparison:
    results: tuple[Result, ...]
    refusals: dict[str, str]  # why a method gave no run

    def excess(self, result: Result) -> float:
        """Net energy above that of the best result, as a share of the best result's traction plus
        regeneration. Net energy is not the base, since it can be zero or negative. Legs that had
        too little time are left out."""
        short = result.profile.short_legs
        energies = (r.profile.without(short).energy for r in self.results)
        least, own = min(energies, key=lambda e: e.net), result.profile.without(short).energy
        return (own.net - least.net) / max(least.traction + least.regen, 1.0)


def compare(
    line: Line,
    train: Train,
    *,
    methods: Sequence[str] = METHODS,
    settings: Settings | None = None,
    **request: Unpack[Request],
) -> Comparison:
    """Plan one run with each method. `request` is the run and its time, as `plan` takes them.

    A method that gives no run is listed in `refusals`. If all fail, the first error is raised.
    """
    if not methods:
        raise InputError("give at least one method to compare")
    for method in methods:
        check_method(method)
    results, errors = [], {}
    for method in dict.fromkeys(methods):
        with suppress(RailglideError):
            plan(_WARM_UP, train, supplement=0.2, method=method)
        began = perf_counter()
        try:
            profile = plan(line, train, method=method, settings=settings, **request)
        except RailglideError as error:
            errors[method] = error
        else:
            results.append(Result(method, profile, perf_counter() - began))
    if not results:
        raise errors[methods[0]]
    return Comparison(tuple(results), {method: str(error) for method, error in errors.items()})
