"""Lookup tables: families of switching curves that serve any position, speed and time left."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from railglide.compiled import TypedOnce
from railglide.errors import InfeasibleError, InputError
from railglide.model.line import Line
from railglide.model.profile import Regime
from railglide.model.train import Train
from railglide.physics.course import Course, check_passable
from railglide.physics.grid import SAME_PLACE_M
from railglide.physics.trajectory import InitialState, times_of
from railglide.solvers.curves.family import first_phase, run_at_index
from railglide.tables.margins import Margins
from railglide.units import Floats


class Target(NamedTuple):
    """Drive in `regime` up to position `until`, where the speed will be `speed`.

    `time` is how long the whole run then takes. It differs from the time asked for only where
    the train cannot be that fast, or that slow.
    """

    regime: Regime
    until: float
    speed: float
    time: float


class _KeptCourse(TypedOnce, Course):
    """The lookup is called with it for each state."""


@dataclass(frozen=True, eq=False)
class LegTable:
    """The table for a run that ends at rest."""

    course: Course
    curve_family: Floats

    @cached_property
    def kept_course(self) -> Course:
        """`course`, in the form that is quickest to pass to a kernel many times."""
        return _KeptCourse(*self.course)

    @cached_property
    def start(self) -> float:
        return float(self.course.grid.position[0])

    @cached_property
    def end(self) -> float:
        return float(self.course.grid.position[-1])

    @property
    def cells(self) -> int:
        return len(self.course.grid.limit)

    @property
    def set_count(self) -> int:
        return len(self.curve_family)

    # Earlier names, which programs may use.
    ladder, rungs = property(attrgetter("curve_family")), property(attrgetter("set_count"))

    @property
    def fastest_time(self) -> float:
        return self._time_at(self.set_count - 1)

    @property
    def slowest_time(self) -> float:
        return self._time_at(0)

    def _time_at(self, index: int) -> float:
        """Infinite if the train cannot run the interstation from a stand."""
        try:
            check_passable(self.course, 0.0)
        except InfeasibleError:
            return math.inf
        start = InitialState(self.start, 0.0)
        rows = run_at_index(self.course, self.curve_family, start, self.cells, float(index))
        return float(times_of(rows)[-1])

    def lookup(self, position: float, speed: float, time_left: float) -> Target:
        """What to do now, so as to arrive in `time_left` seconds with the least energy."""
        if not (self.start <= position < self.end - SAME_PLACE_M and 0 <= speed <= 200):
            raise InputError(
                f"{speed:g} m/s at {position:g} m is outside the table for "
                f"{self.start:g} to {self.end:g} m"
            )
        if not abs(time_left) < 1e9:
            raise InputError(f"{time_left:g} s is not a time left")
        start = InitialState(float(position), speed * speed / 2)
        regime, until, then, time = first_phase(
            self.course, self.curve_family, start, float(time_left)
        )
        return Target(_REGIMES[regime], until, then, time)


_REGIMES = tuple(Regime)


@dataclass(frozen=True, eq=False)
class Tables:
    """All that the service needs: a line, a train, and a table for each interstation."""

    line: Line
    train: Train
    margins: Margins
    legs: tuple[LegTable, ...]

    @cached_property
    def _starts(self) -> list[float]:
        return [leg.start for leg in self.legs]

    def leg_at(self, position: float) -> LegTable:
        """The interstation that a train at this position is in, or about to start."""
        return self.legs[max(bisect_right(self._starts, position) - 1, 0)]

    def lookup(self, position: float, speed: float, time_left: float) -> Target:
        """What to do now, so as to reach the next stop in `time_left` seconds."""
        return self.leg_at(position).lookup(position, speed, time_left)
