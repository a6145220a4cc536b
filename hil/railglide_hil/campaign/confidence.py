"""What a campaign shows of the share of stops within tolerance: exact binomial bounds."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import betainc, betaincinv

from railglide.units import PERCENT

_MOST_TRIES = 10**15


@dataclass(frozen=True)
class Goal:
    """A `share` to show. If it is `required`, a campaign that does not show it fails."""

    share: float = 0.99999
    confidence: float = 0.95
    required: bool = False


class Count(NamedTuple):
    """Tries that are taken to be independent."""

    tries: int
    misses: int

    def least_share(self, confidence: float) -> float:
        """The one-sided bound of Clopper and Pearson."""
        hits = self.tries - self.misses
        return float(betaincinv(hits, self.misses + 1, 1 - confidence)) if hits else 0.0

    def confidence_of(self, share: float) -> float:
        """The chance of more misses than these, if the true share were no better."""
        hits = self.tries - self.misses
        return 1 - float(betainc(hits, self.misses + 1, share)) if hits else 0.0

    def tries_needed(self, goal: Goal) -> int:
        """In all, if there is no further miss."""

        def enough(tries: int) -> bool:
            return Count(tries, self.misses).confidence_of(goal.share) >= goal.confidence

        return bisect_left(range(_MOST_TRIES), True, self.misses, key=enough)


@dataclass(frozen=True)
class Evidence:
    """A run counts as a miss if any of its stops does. Only runs are independent."""

    goal: Goal
    tolerance: float
    stops: Count
    runs: Count

    @classmethod
    def of(cls, goal: Goal, tolerance: float, runs: Sequence[Count]) -> Evidence:
        stops = Count(sum(run.tries for run in runs), sum(run.misses for run in runs))
        return cls(goal, tolerance, stops, Count(len(runs), sum(run.misses > 0 for run in runs)))

    @property
    def shown(self) -> bool:
        return self.stops.confidence_of(self.goal.share) >= self.goal.confidence

    @property
    def faults(self) -> list[str]:
        if self.shown or not self.goal.required:
            return []
        return [f"{self._aim} of stops within {self.tolerance:g} m are required, and not shown"]

    @property
    def _aim(self) -> str:
        return f"{self.goal.share / PERCENT:.10g} %"

    def fields(self) -> dict[str, object]:
        goal = self.goal

        def of(count: Count) -> dict[str, float]:
            return {
                "count": count.tries,
                "outside": count.misses,
                "least_share_pct": count.least_share(goal.confidence) / PERCENT,
                "confidence_of_goal_pct": count.confidence_of(goal.share) / PERCENT,
                "needed": count.tries_needed(goal),
            }

        return {
            "tolerance_m": self.tolerance,
            "confidence_pct": round(goal.confidence / PERCENT, 10),
            "goal_pct": round(goal.share / PERCENT, 10),
            "required": goal.required,
            "shown": self.shown,
            "stops": of(self.stops),
            "runs": of(self.runs),
        }

    def sentences(self) -> list[str]:
        goal, stops, runs = self.goal, self.stops, self.runs
        return [
            f"{stops.tries - stops.misses} of {stops.tries} stops were within "
            f"{self.tolerance:g} m. With {goal.confidence / PERCENT:.10g} % confidence, the share "
            f"is at least {_at_least(stops.least_share(goal.confidence))}.",
            f"A share of {self._aim} is {'shown' if self.shown else 'not shown'}: it takes "
            f"{stops.tries_needed(goal):,} stops with {stops.misses or 'none'} outside.",
            "That counts stops as independent, but those of a run share a train. Counting whole "
            f"runs, the share is at least {_at_least(runs.least_share(goal.confidence))}, and "
            f"{self._aim} takes {runs.tries_needed(goal):,} runs.",
        ]


def _at_least(share: float) -> str:
    """Rounded down, to two digits of what is missing from 100 %."""
    digits = max(1, 1 - math.floor(math.log10((1 - share) / PERCENT)))
    return f"{math.floor(share / PERCENT * 10**digits) / 10**digits:.{digits}f} %"
