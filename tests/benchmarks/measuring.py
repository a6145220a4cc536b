"""What every section of the benchmark needs: a figure, a stopwatch and the public data."""

import math
import os
import re
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
SCATTER = 1.25  # ratios of wall times differ by about this factor from run to run
WALL_TIME_UNITS = ("ms", "µs", "×")
UNSAFE = re.compile(
    r"(?i)overspeed|speed over a limit|authority|\btrips?\b|rollback|guard|sequences"
)


@dataclass(frozen=True)
class Figure:
    """`case` names the inputs behind a worst value. It is printed, and not written to the page.

    A `wall_time` varies from run to run. Its unit says so too, unless it is in seconds.
    """

    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None
    case: str = ""
    wall_time: bool = False

    @property
    def met(self):
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    @property
    def may_be_accepted(self):
        """Whether it is a miss that passes once it is recorded. A miss in safety never does."""
        return not self.met and not UNSAFE.search(self.name) and math.isfinite(self.value)

    @property
    def rounded(self):
        return float(f"{self.value:.3g}")

    def is_no_worse_than(self, recorded):
        """For a miss, against the figure that was recorded, or None if there is none."""
        if recorded is None or not (self.may_be_accepted and recorded.may_be_accepted):
            return False
        accepted = recorded.rounded
        scatter = SCATTER if self.wall_time or self.unit in WALL_TIME_UNITS else 1.0
        if self.at_most is not None and self.value > self.at_most:
            return self.rounded <= accepted * scatter
        return self.rounded >= accepted / scatter

    @property
    def target(self):
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {self.told(x)}" for sign, x in bounds if x is not None)

    @property
    def cells(self):
        result = self.target and ("pass" if self.met else "miss")
        return self.name, self.told(self.value), self.target, result

    def told(self, value, with_unit=True):
        number = f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4) + 0.0:.3g}"
        return f"{number} {self.unit * with_unit}".strip()


class NoDataError(Exception):
    """The section needs the public test data."""


def public_data():
    folder = Path(os.environ.get("RAILGLIDE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        raise NoDataError("no public test data: set RAILGLIDE_TEST_DATA to its folder")
    return folder


def seconds(function, *arguments, **options):
    """The wall time of one call."""
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def median_seconds(repeats, function, *arguments, **options):
    return statistics.median(seconds(function, *arguments, **options) for _ in range(repeats))
