"""A review of many runs in tables, for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from rich.console import Group, RenderableType
from rich.text import Text

from railglide.report.profile_summary import plain_table
from railglide.report.review.many.fields import route_of, slowed_by
from railglide.report.review.many.words import dates_of
from railglide.report.review.summary import date_of, time_of
from railglide.review.many.entries import Entry
from railglide.review.many.places import Place
from railglide.review.many.ranking import Figure, Standing
from railglide.review.many.recurring import Recurring
from railglide.review.many.survey import SPARE_BAND, Ranked, Survey
from railglide.text import printable
from railglide.units import KM, KMH, KWH, PERCENT

_EXCESS = (
    "Energy over the run that a driver could make, in per cent of what that run draws. Each leg is "
    f"set against the same leg in about the same time, within {SPARE_BAND / PERCENT:.0f} %. "
)
_OVERSPEED = (
    "A leg with overspeed never counts as better than the average, and frequent overspeed ranks "
    "last."
)
_TERMINAL_ROWS = 10
_MOST_LISTED = 30  # recordings: more are read better from the rankings
_WORST_LISTED = 10  # legs with overspeed
SLOWINGS = "Slowings that recur"


class Section(NamedTuple):
    """The first `names` columns hold text. `figures` are those of the rows, if it is a ranking."""

    title: str
    note: str
    header: Sequence[str]
    names: int
    rows: Sequence[Sequence[str]]
    figures: Sequence[Figure | None] = ()


def sections_of(survey: Survey) -> list[Section]:
    """Those that have rows."""
    trains = "What the driving of each train cost, set against the same driver's on other trains."
    sections = (
        _recordings(survey),
        _places(survey.places),
        _slowings(survey),
        _ranked("Drivers", "Driver", _EXCESS + _OVERSPEED, survey.drivers),
        _ranked("Folders", "Folder", _EXCESS + _OVERSPEED, survey.folders),
        _meters(survey.meters),
        _ranked("Trains", "Train", trains, survey.trains),
        _ranked("Legs", "Leg", "What a driver could save on each, in a run.", survey.legs, KWH),
        _overspeeds(survey),
    )
    return [section for section in sections if section.rows]


def _recordings(survey: Survey) -> Section:
    entries, digests, _ = survey.collection
    files = [[e for e in entries if e.file == name] for name in [*digests][:_MOST_LISTED]]
    files = [legs for legs in files if legs and len(digests) <= _MOST_LISTED]

    def row(legs: list[Entry]) -> tuple[str, ...]:
        used, saving = sum(leg.recorded_energy for leg in legs), sum(leg.excess for leg in legs)
        length, over = sum(abs(e.end - e.start) for e in legs), max(e.overspeed for e in legs)
        figures = (f"{each:z,.1f}" for each in (length / KM, used / KWH, saving / KWH))
        return legs[0].file, *figures, f"{over / KMH:.0f}"

    files.sort(key=lambda legs: any(leg.overspeed for leg in legs))
    note = "In the order given, with overspeed last. This is no ranking."
    header = "Recording", "km", "Used\nkWh", "Saving\nkWh", "Overspeed\nkm/h"
    return Section("Recordings", note, header, 1, [*map(row, files)])


def _overspeeds(survey: Survey) -> Section:
    legs = sorted((e for e in survey.collection.entries if e.overspeed), key=lambda e: -e.overspeed)
    rows = [
        (
            f"{date_of(leg.departure) or ''} {time_of(leg.departure)}".strip(),
            str(leg.route),
            leg.file,
            f"{leg.overspeed / KMH:.0f}",
        )
        for leg in legs[:_WORST_LISTED]
    ]
    note = f"The worst {len(rows)} of {len(legs):,} legs. " * (len(legs) > len(rows))
    note += "--json gives each place and limit. Check the line's limits before you act on it."
    return Section("Overspeed", note, ("Left", "Leg", "Recording", "Over\nkm/h"), 3, rows)


def _places(standings: Sequence[Standing]) -> Section:
    rows = [
        (
            _rank(each),
            str(each.name.route),
            each.name.instead,
            *_figures(each, KWH),
            f"{each.runs:,}",
        )
        for each in standings
        if isinstance(each.name, Place)
    ]
    note = (
        "Where the saving lies, in a run. The advice is for the usual running time, and is one "
        "step of a whole run: a review of one recording gives the others."
    )
    header = "Rank", "Leg", "Do instead", "Saving\nkWh", "Spread\nkWh", "Runs"
    return Section("Places", note, header, 3, rows, [each.figure for each in standings])


def _slowings(survey: Survey) -> Section:
    def row(each: Recurring) -> tuple[str, ...]:
        start, end = (f"{at / KM:z.2f}" for at in (each.start, each.end))
        drivers = len({entry.driver for entry in slowed_by(each, survey)} - {""})
        return (
            str(route_of(each, survey)),
            f"km {start}" if start == end else f"km {start} to {end}",
            "Most runs" if each.steady else "Some runs",
            dates_of(each.first, each.last),
            f"{each.speed / KMH:.0f}",
            f"{len(each.slowed):,} of {len(each.passed):,}",
            str(drivers or ""),
        )

    note = (
        "The line does not explain these, and they count against nobody. One that slows most runs "
        "between its dates is like a restriction, and one that slows some is like a signal."
    )
    header = "Leg", "Place", "Slows", "Dates", "To\nkm/h", "Runs", "Drivers"
    return Section(SLOWINGS, note, header, 4, [*map(row, survey.recurring)])


def _ranked(title: str, what: str, note: str, ranked: Ranked, size: float = PERCENT) -> Section:
    def row(each: Standing) -> tuple[str, ...]:
        runs, slowed, speeding, worst = ranked.conduct[each.name]
        counted = f"{each.runs:,}" + ("" if each.runs == runs else f" of {runs:,}")
        over = f"{speeding:,} (+{worst / KMH:.0f} km/h)" if speeding else "0"
        rank = "last" if each.ranks and each.name in ranked.last else _rank(each)
        return rank, str(each.name), *_figures(each, size), counted, f"{slowed:,}", over

    figure = ("Saving\nkWh", "Spread\nkWh") if size == KWH else ("Excess\n%", "Spread\n%")
    header = "Rank", what, *figure, "Runs", "Runs\nslowed", "Runs with\noverspeed"
    standings = ranked.standings
    return Section(title, note, header, 2, [*map(row, standings)], [s.figure for s in standings])


def _meters(standings: Sequence[Standing]) -> Section:
    rows = [(_rank(s), str(s.name), *_figures(s, PERCENT), f"{s.runs:,}") for s in standings]
    note = (
        "What each meter shows beyond the energy that the motion needs, in per cent of the energy "
        "drawn. A high figure points to the train or its meter."
    )
    header = "Rank", "Train", "Beyond\n%", "Spread\n%", "Runs"
    return Section("Trains, by their meters", note, header, 2, rows, [s.figure for s in standings])


def _rank(standing: Standing) -> str:
    if not standing.ranks:
        return "–"
    best, worst = standing.ranks
    return str(best) if best == worst else f"{best}–{worst}"


def _figures(standing: Standing, size: float) -> tuple[str, str]:
    if not standing.figure:
        return "too few", ""
    mean, margin, low, high = (each / size for each in standing.figure)
    return f"{mean:z,.1f} ± {math.ceil(10 * margin) / 10:,.1f}", f"{low:z,.1f} to {high:z,.1f}"


def terminal_tables(survey: Survey) -> Group:
    parts: list[RenderableType] = []
    for section in sections_of(survey):
        table = plain_table(*section.header, names=section.names)
        for row in section.rows[:_TERMINAL_ROWS]:
            table.add_row(*(Text(printable(cell)) for cell in row))
        more = len(section.rows) - _TERMINAL_ROWS
        title = section.title + (f" (--html has {more:,} more)" if more > 0 else "")
        parts += [Text(title, style="bold"), table]
    return Group(*parts)
