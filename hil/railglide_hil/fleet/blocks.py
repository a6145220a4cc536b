"""The fixed blocks of one track. Positions here rise in its direction of travel."""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import pairwise

from railglide.model.line import Line

PAST_MARK_M = 15.0
"""A block ends this far past each stop's mark, so no authority ends a few metres short of one."""


class Blocks:
    """Each interstation is divided evenly, into blocks as near to `length` as can be."""

    def __init__(self, line: Line, direction: int, length: float) -> None:
        marks = sorted(direction * stop.position + PAST_MARK_M for stop in line.stops)
        self._ends = [-math.inf]
        for start, end in pairwise(marks):
            count = max(round((end - start) / length), 1)
            self._ends += [start + (end - start) * i / count for i in range(count)]
        self._ends += [marks[-1], math.inf]

    def end_before(self, position: float) -> float:
        """The last end of a block at or before this position."""
        return self._ends[bisect_right(self._ends, position) - 1]

    def end_after(self, position: float) -> float:
        return self._ends[bisect_right(self._ends, position)]
