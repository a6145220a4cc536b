"""Choosing one of a file's trips."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from railglide.formats.contents import Contents, FormatError
from railglide.formats.schema import closest, shown
from railglide.model.timetable import Timetable

_MOST_NAMED = 5


def with_trip(contents: Contents, name: str) -> Contents:
    """With the trip of this name as its timetable. Case and spacing count only between two trips
    that differ in nothing else."""
    trips = contents.trips
    if contents.timetable and contents.timetable not in trips:
        trips = (*trips, contents.timetable)
    if not trips:
        raise FormatError(f"it holds no trips, so there is no trip {shown(name)}")
    found = [trip for trip in trips if trip.name == name]
    found = found or [trip for trip in trips if _plain(trip.name) == _plain(name)]
    if len(found) != 1:
        names = [trip.name for trip in trips]
        like = next((n for n in names if _plain(name) in _plain(n)), None) or closest(name, names)
        hint = f"Did you mean {like!r}? " if like else ""
        raise FormatError(f"there is no trip {shown(name)}. {hint}It holds {some_of(trips)}")
    calendar = contents.calendar._replace(zone=found[0].zone or contents.calendar.zone)
    return replace(contents, timetable=found[0], calendar=calendar, has_chosen_trip=True)


def some_of(trips: Sequence[Timetable]) -> str:
    names = ", ".join(repr(trip.name) for trip in trips[:_MOST_NAMED])
    if len(trips) <= _MOST_NAMED:
        return names
    return f"{names} and {len(trips) - _MOST_NAMED:,} more, which railglide inspect lists"


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
