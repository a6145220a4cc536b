"""What every section of the benchmark needs: a figure, a stopwatch and the public data."""

import os
import statistics
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
SCATTER = 1.25  # ratios of wall times differ by about this factor from run to run


@dataclass(frozen=True)
class Figure:
    """`case` names the inputs behind a worst value. It is printed, and not written to the page."""

    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None
    case: str = ""

    @property
    def met(self):
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def is_no_worse_than(self, recorded):
        """For a miss. `recorded` is its value on the page, or None if it was no miss there."""
        if recorded is None:
            return False
        if self.at_most is not None and not self.value <= self.at_most:
            return self.value <= recorded * SCATTER
        return self.value >= recorded / SCATTER

    @property
    def cells(self):
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = ", ".join(f"{sign} {self._told(x)}" for sign, x in bounds if x is not None)
        return (
            self.name,
            self._told(self.value),
            target,
            target and ("pass" if self.met else "miss"),
        )

    def _told(self, value):
        number = f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4) + 0.0:.3g}"
        return f"{number} {self.unit}".strip()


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
