"""The rankings of many runs, and which legs may count in them."""

from __future__ import annotations

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

from railglide.review.many.collecting import Collection, repeated_in
from railglide.review.many.entries import Entry, Route
from railglide.review.many.places import place_scores
from railglide.review.many.ranking import LEAST_RUNS, Score, Standing, ranking
from railglide.review.many.recurring import Recurring, recurring_in

SPARE_BAND = 0.05  # of the fastest time: like legs have their running times in one such band
LEAST_DIFFERENCE = 0.01  # of the energy drawn: a smaller one is within the method's error
SPEEDING_SHARE, SPEEDING_RUNS = 0.1, 2  # of the runs, and at least: one may be a receiver's fault
_NEAREST_LEGS = 5  # of other drivers, before and after: they show what the line was like then
_HABIT_SHARE, _SELDOM_SHARE = 0.5, 0.25  # of a driver's own legs, and of those of the others

CHECKED, UNSEEN, REPEATED = "slowed", "restricted", "repeated"


class Conduct(NamedTuple):
    """Counts of runs, whether or not they count in a ranking, and the worst overspeed."""

    runs: int
    slowed: int
    speeding: int
    overspeed: float

    @property
    def speeds_often(self) -> bool:
        return self.speeding >= max(SPEEDING_RUNS, SPEEDING_SHARE * self.runs)


class Ranked(NamedTuple):
    """Those in `last` are there for their overspeed."""

    standings: list[Standing]
    conduct: dict[Hashable, Conduct]
    last: frozenset[Hashable] = frozenset()


@dataclass(frozen=True, eq=False)
class Survey:
    """Places and legs are ranked by joules to be saved in a run, and the others by shares of the
    energy drawn. `meters` ranks trains by what their meters show beyond the motion's energy.
    `unranked` and `repeated` are by the index of an entry, with the reason and the other file."""

    collection: Collection
    recurring: list[Recurring]
    unranked: dict[int, str]
    repeated: dict[int, str]
    places: list[Standing]
    legs: Ranked
    drivers: Ranked
    trains: Ranked
    meters: list[Standing]
    folders: Ranked


def survey_of(collection: Collection) -> Survey:
    entries = collection.entries
    repeated = repeated_in(entries)
    indexed = {k: entry for k, entry in enumerate(entries) if k not in repeated}
    indexed |= _habits(indexed)
    once, recurring = [*indexed.values()], recurring_in(indexed)
    likes = dict(zip(indexed, _likes(indexed, recurring), strict=True))
    unranked = {k: like for k, like in likes.items() if isinstance(like, str)}
    fair = [(indexed[k], like) for k, like in likes.items() if k not in unranked]

    usual = [entry for entry, _ in fair]
    least = LEAST_DIFFERENCE * fmean([entry.base for entry in usual] or [0.0])
    places = ranking([*place_scores(usual)], least, highest_first=True)
    savings = [Score(entry.route, entry.run, entry.excess, entry.driver) for entry in usual]
    legs = _with_all(ranking(savings, least, highest_first=True), _conduct(once, "route"))
    whole = {entry.route for entry in once if entry.route.between_stops}
    # The driver is part of what is alike, or a train would answer for whoever drives it most.
    by_driver = [(entry, (like, entry.driver)) for entry, like in fair]
    metered = [
        Score(e.train, e.run, (e.metered_energy - e.recorded_energy) / e.base, e.route)
        for e in once
        if e.train and e.metered_energy is not None
    ]
    is_named = any(entry.driver for entry in once)
    return Survey(
        collection,
        recurring,
        unranked | dict.fromkeys(repeated, REPEATED),
        repeated,
        [each for each in places if each.figure],
        legs._replace(standings=[s for s in legs.standings if s.figure or s.name in whole]),
        _driving(fair, once, "driver"),
        _driving(by_driver, once, "train"),
        ranking(metered, LEAST_DIFFERENCE),
        _driving(fair, once, "folder") if not is_named and _folders_tell(once) else Ranked([], {}),
    )


def _habits(entries: Mapping[int, Entry]) -> Iterator[tuple[int, Entry]]:
    """The slow approaches that a driver makes as a rule, and others seldom, as the driver's own."""
    routes: dict[Route, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for k, entry in entries.items():
        routes[entry.route][entry.driver or entry.folder].append(k)
    for drivers in routes.values():
        for name, own in drivers.items():
            slow = [(k, e, e.unexcused) for k in own if (e := entries[k]).unexcused]
            if not name or len(slow) < max(LEAST_RUNS, _HABIT_SHARE * len(own)):
                continue
            others = [entries[k] for other, legs in drivers.items() if other != name for k in legs]
            others.sort(key=attrgetter("departure"))
            for k, entry, unexcused in slow if len(others) >= LEAST_RUNS else ():
                at = bisect(others, entry.departure, key=attrgetter("departure"))
                near = others[max(at - _NEAREST_LEGS, 0) : at + _NEAREST_LEGS]
                if fmean(bool(each.unexcused) for each in near) < _SELDOM_SHARE:
                    labels = ("metered_energy", "driver", "train", "folder", "file", "run")
                    yield k, unexcused._replace(**{key: getattr(entry, key) for key in labels})


def _likes(entries: Mapping[int, Entry], recurring: Sequence[Recurring]) -> Iterator[Hashable]:
    """What each leg is set against, or as text the reason why it counts in no ranking.

    The best run knows of a check ahead, which the driver did not. Of a restriction both knew.
    """
    steady = [each for each in recurring if each.steady]
    stood = {
        (e.run, e.route.destination)
        for e in entries.values()
        if any(not s.speed for s in e.slowings)
    }
    for k, entry in entries.items():
        met = tuple(n for n, each in enumerate(steady) if k in each.passed)
        if any(k not in steady[n].slowed for n in met):
            yield UNSEEN
        elif len(entry.slowings) > len(met) or (
            not met and (entry.run, entry.route.origin) in stood
        ):
            yield CHECKED
        else:
            yield entry.route, met, math.floor(entry.spare / SPARE_BAND)


def _driving(fair: Sequence[tuple[Entry, Hashable]], every: Sequence[Entry], role: str) -> Ranked:
    name_of, conduct = attrgetter(role), _conduct(every, role)
    shares = defaultdict(list)
    for entry, like in fair:
        shares[like].append(entry.excess / entry.base)
    usual = {like: fmean(each) for like, each in shares.items()}
    scores = [
        Score(name, e.run, max(e.excess / e.base, usual[like] if e.overspeed else 0.0), like)
        for e, like in fair
        if (name := name_of(e))
    ]
    speeders = {name for name, each in conduct.items() if each.speeds_often and role != "train"}
    return _with_all(ranking(scores, LEAST_DIFFERENCE, last=speeders), conduct, speeders)


def _with_all(
    standings: list[Standing], conduct: dict[Hashable, Conduct], last: Iterable[Hashable] = ()
) -> Ranked:
    """With the names that have no leg that counts."""
    listed, behind = {each.name for each in standings}, frozenset(last)
    standings = standings + [Standing(name, 0) for name in conduct if name not in listed]
    standings.sort(key=lambda each: (not each.figure, each.name in behind))
    return Ranked(standings, conduct, behind)


def _conduct(entries: Iterable[Entry], role: str) -> dict[Hashable, Conduct]:
    named = defaultdict(list)
    for entry in entries:
        if name := getattr(entry, role):
            named[name].append(entry)
    return {
        name: Conduct(
            len({leg.run for leg in legs}),
            len({leg.run for leg in legs if leg.slowings}),
            len({leg.run for leg in legs if leg.overspeed}),
            max(leg.overspeed for leg in legs),
        )
        for name, legs in named.items()
    }


def _folders_tell(entries: Sequence[Entry]) -> bool:
    """Not where they are the trains' own, or where too few hold enough runs."""
    full = [each for each in _conduct(entries, "folder").values() if each.runs >= LEAST_RUNS]
    return len(full) > 1 and not all(e.train and e.train in e.folder for e in entries)
