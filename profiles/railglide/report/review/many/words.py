"""A review of many runs in words: its headline, and what was left out."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from functools import partial

from railglide.model.train import Train
from railglide.report.review.many.fields import distance_in, metered_in, resistance_in, runs_in
from railglide.report.review.summary import amount_of, date_of, energies_of, share_saved
from railglide.review.many.ranking import LEAST_RUNS
from railglide.review.many.survey import CHECKED, REPEATED, UNSEEN, Survey
from railglide.units import KM, KMH, KWH

HOW_RANKED = (
    "A run is one journey in one direction. ± is the margin of a mean at 95 %, and eight in ten "
    "legs lie within the spread. A rank is a range where the runs cannot tell some apart, and "
    f"there is none where they tell nothing, or from under {LEAST_RUNS} runs."
)
_NOT_RANKED = {
    CHECKED: "were checked, as by a signal",
    UNSEEN: "passed a restriction without a slowing being seen",
    REPEATED: "seem to be in another file too, though both count in the totals",
}
_TERMINAL_NOTICES = 10


def headline(survey: Survey, train: Train) -> str:
    entries = survey.collection.entries
    if not entries:
        return "No run in these recordings could be compared."
    recorded, drivable, ideal = energies_of(entries)
    dates = dates_of(*(each(entry.departure for entry in entries) for each in (min, max)))
    amount = partial(amount_of, train)
    share = "" if (saved := share_saved(entries)) is None else f", or {saved:.1f} %"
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
    return f"Left out of the rankings, of {legs}: {'; '.join(told)}." if told else ""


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


def dates_of(first: float, last: float) -> str:
    start, end = date_of(first), date_of(last)
    return (start or "") if start == end or not start else f"{start} to {end}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
