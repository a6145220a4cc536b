"""Spreading a delay over the stops that allow it, so that a second costs the same on each leg."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railglide.model.line import Restriction
from railglide.physics.trajectory import InitialState
from railglide.tables.build import build_leg, course_with_margins, times_by_price
from railglide.tables.table import Tables
from railglide.units import Floats
from railglide_service.estimation.train_model import Motion
from railglide_service.interface.messages import JourneyStop

MOST_LEGS = 8  # The train plans to be on time again after this many legs at the latest.
START_S = 2.0  # A start from a stand takes this much longer than a table says.
# This many prices are tried, so that their running times lie well under a second apart.
PRICES = 4000


class Recovery:
    """The running times of the legs ahead, at each price of a second. `stops` begin with the one
    that the train is bound for."""

    def __init__(
        self,
        tables: Tables,
        stops: Sequence[JourneyStop],
        restrictions: Sequence[Restriction],
        start: Motion,
    ) -> None:
        firm = next((i for i, stop in enumerate(stops) if not stop.may_be_late_s), len(stops) - 1)
        self._stops = stops[: min(firm, MOST_LEGS - 1) + 1]
        places = [
            min(start.position, stops[0].position_m - 1),
            *(s.position_m for s in self._stops),
        ]
        curves: list[tuple[Floats, Floats]] = []
        for span in pairwise(places):
            course = course_with_margins(
                tables.line, tables.train, tables.margins, span, restrictions=restrictions
            )
            speed = 0.0 if curves else start.speed
            prices, times = times_by_price(build_leg(course), InitialState(span[0], speed**2 / 2))
            curves.append((prices, times + START_S * (speed == 0)))
        tried = np.linspace(min(p[0] for p, _ in curves), max(p[-1] for p, _ in curves), PRICES)
        self._times: list[Floats] = [np.interp(tried, *curve) for curve in curves]

    def lateness(self, leaves_at: float) -> float:
        """At the next stop, by the lowest price that keeps every allowance. 0 if none does."""
        first, *_ = stops = self._stops
        late = at_next = leaves_at + self._times[0] - (first.arrival or 0.0)
        allowed = np.ones(PRICES, bool)
        for (before, stop), times in zip(pairwise(stops), self._times[1:], strict=True):
            allowed &= late <= before.may_be_late_s
            booked = (stop.arrival or 0.0) - (before.departure or 0.0)
            late = np.maximum(late, 0.0) + times - booked
        allowed &= late <= 0
        return max(float(at_next[allowed.argmax()]), 0.0) if allowed.any() else 0.0
