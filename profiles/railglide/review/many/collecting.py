"""Putting the digests of many files together, and finding the runs that stand in two."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from railglide.formats.clock import DAY_S
from railglide.review.many.entries import Digest, Entry
from railglide.review.many.files import Listed, Skipped, tidied
from railglide.workers import Failure

DATED_FROM_S = 365 * DAY_S  # an earlier time is one of the day, or counts from a recording's start
_SAME_S = 3.0  # two receivers on one train time a start or a stop within this
_SAME_SHARE = 0.05  # and give the energy within this, of that drawn


class Collection(NamedTuple):
    """`digests` are by file, and have passed their `entries` on."""

    entries: list[Entry]
    digests: dict[str, Digest]
    skipped: list[Skipped]


def collected(
    results: Iterable[tuple[Listed, Digest | Failure]], skipped: Sequence[Skipped]
) -> Collection:
    found, runs = Collection([], {}, [*skipped]), count()
    spellings: dict[str, str] = {}

    def spelt(name: str) -> str:
        return spellings.setdefault(tidied(name).casefold(), tidied(name))

    for file, result in results:
        if isinstance(result, Failure):
            found.skipped.append(Skipped(file.name, result.reason.removeprefix(f"{file.name}: ")))
        else:
            found.entries.extend(_labelled(result.entries, file, runs, spelt))
            found.digests[file.name] = result._replace(entries=())
    return found


def _labelled(
    entries: Sequence[Entry], file: Listed, runs: Iterator[int], spelt: Callable[[str], str]
) -> Iterator[Entry]:
    """A column's name goes before a folder's."""
    before, run = None, 0
    for entry in entries:
        driver, train = spelt(entry.driver or file.driver), spelt(entry.train or file.train)
        way = entry.route.way
        goes_on = before and (before.route.way, before.driver, before.train) == (way, driver, train)
        if not (before and goes_on and way * (entry.end - before.end) > 0):
            run = next(runs)
        before = entry._replace(
            driver=driver, train=train, folder=file.folder, file=file.name, run=run
        )
        yield before


def repeated_in(entries: Sequence[Entry]) -> dict[int, str]:
    """The legs that another file holds too, as a copy or from a second receiver, with that file."""
    found: dict[int, str] = {}
    first: dict[object, str] = {}
    recent: dict[object, deque[Entry]] = defaultdict(deque)
    for k in sorted(range(len(entries)), key=lambda k: entries[k].departure):
        entry, others = entries[k], recent[entries[k].route]
        while others and entry.departure - others[0].departure > _SAME_S:
            others.popleft()
        exact = entry.route, entry.departure, entry.recorded_energy, entry.driver, entry.train
        if (file := first.setdefault(exact, entry.file)) != entry.file:
            found[k] = file
        elif twin := next((other for other in others if _is_same(entry, other)), None):
            found[k] = twin.file
        elif entry.departure >= DATED_FROM_S:
            others.append(entry)
    return found


def _is_same(one: Entry, other: Entry) -> bool:
    names = (one.driver, other.driver), (one.train, other.train)
    return (
        abs(one.seconds - other.seconds) <= 2 * _SAME_S
        and abs(one.recorded_energy - other.recorded_energy) <= _SAME_SHARE * one.drawn
        and not any(a and b and a != b for a, b in names)
    )
