"""The places where a saving lies in run after run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railglide.review.many.entries import Entry, Route, Step
from railglide.review.many.overlaps import most_shared
from railglide.review.many.ranking import Score

_LEAST_SHARE = 0.15  # of a leg's saving: a place with less is not listed
_SAME_SHARE = 0.25  # of a step: if more lies within a place, it makes no place of its own


class Place(NamedTuple):
    """A step of the drivable run, as it usually is."""

    route: Route
    start: float
    end: float
    instead: str


def place_scores(entries: Sequence[Entry]) -> Iterator[Score]:
    """The saving at each place in every leg that passes it, with those that lose nothing there."""
    routes = defaultdict(list)
    for entry in entries:
        routes[entry.route].append(entry)
    for route, legs in routes.items():
        least, taken = _LEAST_SHARE * sum(leg.excess for leg in legs), list[Place]()
        for steps in sorted(_alike_steps(legs), key=lambda steps: -sum(s.saving for s in steps)):
            ends = np.array([step[:2] for step in steps])
            usual = steps[int(np.abs(ends - np.median(ends, axis=0)).sum(axis=1).argmin())]
            if sum(_share_within(usual, other) for other in taken) > _SAME_SHARE:
                continue
            place = Place(route, usual.start, usual.end, usual.instead)
            savings = [sum(s.saving * _share_within(s, place) for s in leg.steps) for leg in legs]
            if sum(savings) >= least:
                taken.append(place)
                for leg, saving in zip(legs, savings, strict=True):
                    yield Score(place, leg.run, saving, leg.driver)


def _alike_steps(legs: Sequence[Entry]) -> Iterator[list[Step]]:
    """Those that ask for the same action and share a place."""
    actions = defaultdict(list)
    for leg in legs:
        for step in leg.steps:
            actions[step.action].append(step)
    for left in actions.values():
        while left:
            _, shared = most_shared([step[:2] for step in left])
            yield [each for each, is_in in zip(left, shared, strict=True) if is_in]
            left = [each for each, is_in in zip(left, shared, strict=True) if not is_in]


def _share_within(step: Step, place: Place) -> float:
    way = place.route.way
    shared = min(way * step.end, way * place.end) - max(way * step.start, way * place.start)
    return shared / abs(step.end - step.start) if shared > 0 else 0.0
