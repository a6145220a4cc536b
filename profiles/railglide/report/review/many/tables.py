"""A review of many runs in words and tables, for the terminal and the page alike."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from rich.console import Group, RenderableType
from rich.text import Text

from railglide.model.train import Train
from railglide.report.fuel import in_litres
from railglide.report.profile_summary import plain_table
from railglide.report.review.many.fields import (
    date_of,
    distance_in,
    legs_in,
    metered_in,
    resistance_in,
    route_of,
    runs_in,
    slowed_by,
)
from railglide.report.review.summary import share_saved
from railglide.review.many.places import Place
from railglide.review.many.ranking import LEAST_RUNS, Figure, Standing
from railglide.review.many.recurring import Recurring
from railglide.review.many.survey import CHECKED, REPEATED, SPARE_BAND, UNSEEN, Ranked, Survey
from railglide.text import printable
from railglide.units import KM, KMH, KWH, PERCENT

HOW_RANKED = (
    "A run is one journey in one direction. ± is the margin of a mean at 95 %, and eight in ten "
    "legs lie within the spread. A rank is a range where the runs cannot tell some apart, and "
    f"there is none where they tell nothing, or from under {LEAST_RUNS} runs."
)
_OVER_BEST = (
    "Energy over the run that a driver could make, in per cent of what that run draws. Each leg is "
    f"set against the same leg in about the same time, within {SPARE_BAND / PERCENT:.0f} %. "
)
_OVERSPEED = (
    "A leg with overspeed never counts as better than the average, and frequent overspeed ranks "
    "last."
)
_NOT_RANKED = {
    CHECKED: "were slowed once, as by a signal",
    UNSEEN: "passed a restriction without a slowing being seen",
    REPEATED: "seem to be in another file too, though both count in the totals",
}
_TERMINAL_ROWS = 10
_TERMINAL_NOTICES = 10


class Section(NamedTuple):
    """The first `names` columns hold text. `figures` are those of the rows, if it is a ranking."""

    title: str
    note: str
    header: Sequence[str]
    names: int
    rows: Sequence[Sequence[str]]
    figures: Sequence[Figure | None] = ()


def headline(survey: Survey, train: Train) -> str:
    entries = survey.collection.entries
    if not entries:
        return "No run in these recordings could be compared."
    recorded, drivable, ideal = (
        sum(getattr(entry, f"{kind}_energy") for entry in entries)
        for kind in ("recorded", "drivable", "optimal")
    )
    dates = _dates(*(each(entry.departure for entry in entries) for each in (min, max)))

    def amount(energy: float) -> str:
        return f"{energy / KWH:z,.1f} kWh{in_litres(train, energy)}"

    share = "" if (saved := share_saved(legs_in(survey))) is None else f", or {saved:.1f} %"
    text = (
        f"{_counted(runs_in(survey), 'run')}{f' ({dates})' if dates else ''} used "
        f"{amount(recorded)} over {distance_in(survey) / KM:,.1f} km. Drivers could save "
        f"{amount(recorded - drivable)}{share}. Ideal driving saves {amount(recorded - ideal)}. "
        "Both are simulated, in the same times and within the limits."
    )
    if (metered := metered_in(survey)) is not None:
        count = sum(each.metered_energy is not None for each in survey.collection.digests.values())
        text += f" The meters of {_counted(count, 'recording')} show {metered / KWH:z,.1f} kWh."
    if speeding := {entry.run for entry in entries if entry.overspeed}:
        worst = max(entry.overspeed for entry in entries) / KMH
        text += f" Overspeed: {_counted(len(speeding), 'run')}, by up to {worst:.0f} km/h."
    if factor := resistance_in(survey):
        text += f" The coasts show {factor:.2f} times the train's resistance: check its data."
    return text


def left_out(survey: Survey) -> str:
    counts = Counter(survey.unranked.values())
    told = [
        f"{counts[reason]:,} that {text}" for reason, text in _NOT_RANKED.items() if counts[reason]
    ]
    legs = _counted(len(survey.collection.entries), "leg")
    return f"Of {legs}, no ranking counts {', or '.join(told)}." if told else ""


def sections_of(survey: Survey) -> list[Section]:
    """Those that have rows."""
    trains = "What the driving of each train cost, set against the same driver's on other trains."
    sections = (
        _places(survey.places),
        _slowings(survey),
        _ranked("Drivers", "Driver", _OVER_BEST + _OVERSPEED, survey.drivers),
        _ranked("Folders", "Folder", _OVER_BEST + _OVERSPEED, survey.folders),
        _meters(survey.meters),
        _ranked("Trains", "Train", trains, survey.trains),
        _ranked("Legs", "Leg", "What a driver could save on each, in a run.", survey.legs, KWH),
    )
    return [section for section in sections if section.rows]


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
            _dates(each.first, each.last),
            f"{each.speed / KMH:.0f}",
            f"{len(each.slowed):,} of {len(each.passed):,}",
            str(drivers or ""),
        )

    note = (
        "The line does not explain these, and they count against nobody. One that slows most runs "
        "between its dates is like a restriction, and one that slows some is like a signal."
    )
    header = "Leg", "Place", "Slows", "Dates", "To\nkm/h", "Runs", "Drivers"
    return Section("Slowings that recur", note, header, 4, [*map(row, survey.recurring)])


def _ranked(title: str, what: str, note: str, ranked: Ranked, size: float = PERCENT) -> Section:
    def row(each: Standing) -> tuple[str, ...]:
        runs, slowed, speeding, worst = ranked.conduct[each.name]
        counted = f"{each.runs:,}" + ("" if each.runs == runs else f" of {runs:,}")
        over = f"{speeding:,} (+{worst / KMH:.0f} km/h)" if speeding else "0"
        return _rank(each), str(each.name), *_figures(each, size), counted, f"{slowed:,}", over

    figure = ("Saving\nkWh", "Spread\nkWh") if size == KWH else ("Over best\n%", "Spread\n%")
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
    return f"{mean:z,.1f} ± {margin:,.1f}", f"{low:z,.1f} to {high:z,.1f}"


def _dates(first: float, last: float) -> str:
    start, end = date_of(first), date_of(last)
    return (start or "") if start == end or not start else f"{start} to {end}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def notices(survey: Survey) -> list[str]:
    """What the readers said, and which files share a run. Each once, the most frequent first."""
    entries, digests, _ = survey.collection
    files: dict[Hashable, list[str]] = defaultdict(list)
    for name, digest in digests.items():
        for text in digest.warnings:
            files[text].append(name)
    pairs = {(entries[k].file, other): None for k, other in survey.repeated.items()}
    twins = [f"{name}: it seems to hold a run of {other}, and both count" for name, other in pairs]
    return [
        f"{names[0]}{f' and {len(names) - 1:,} more' if names[1:] else ''}: {text}"
        for text, names in sorted(files.items(), key=lambda each: -len(each[1]))
    ] + twins


def bad_data(survey: Survey) -> str:
    digests = survey.collection.digests.values()
    doubted = sum(bool(each.doubts) for each in digests)
    gaps = Counter(bad["left_out"] for each in digests for bad in each.bad_data)
    empty = len(digests) - len({entry.file for entry in survey.collection.entries})
    return (
        f"Recordings: {len(digests):,} reviewed, {len(survey.collection.skipped):,} skipped, "
        f"{empty:,} with no run, {doubted:,} doubted in part. Stretches of bad data: "
        f"{gaps[False]:,} bridged, {gaps[True]:,} left out. --json names each."
    )


def first_notices(survey: Survey) -> Iterator[str]:
    told = notices(survey)
    yield from told[:_TERMINAL_NOTICES]
    if told[_TERMINAL_NOTICES:]:
        yield f"--html has {len(told) - _TERMINAL_NOTICES:,} more warnings"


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
