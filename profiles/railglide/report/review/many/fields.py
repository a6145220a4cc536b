"""A review of many runs as JSON fields and as CSV."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

from railglide.model.train import Train
from railglide.report.profile_csv import csv_bytes
from railglide.report.review.summary import METHOD, date_of, energy_fields, time_of
from railglide.review.many.entries import Entry, Route
from railglide.review.many.places import Place
from railglide.review.many.ranking import Standing
from railglide.review.many.recurring import Recurring
from railglide.review.many.survey import Ranked, Survey
from railglide.text import printable
from railglide.units import KMH, KWH, PERCENT

Row = dict[str, Any]

LEG_COLUMNS = ("recording", "run", "driver", "vehicle", "date", "left_utc", "from", "to")
RANKING_COLUMNS = ("table", "name", "rank_from", "rank_to", "ranked_runs", "runs")


def survey_fields(survey: Survey, train: Train) -> Row:
    """The keys of one recording's review as totals, and those of many."""
    entries, digests, skipped = survey.collection
    return {
        **energy_fields(entries, train),
        "metered_kwh": None if (metered := metered_in(survey)) is None else metered / KWH,
        "distance_m": distance_in(survey),
        "resistance_factor": resistance_in(survey),
        "recordings": len(digests),
        "runs": runs_in(survey),
        "skipped": [{"recording": name, "reason": reason} for name, reason in skipped],
        "rankings": rankings_of(survey),
        "recurring_slowings": [_recurring(each, survey) for each in survey.recurring],
        "legs": [*_legs(survey)],
        "bad_data": [
            {"recording": name, **bad} for name, each in digests.items() for bad in each.bad_data
        ],
        "doubts": [f"{name}: {doubt}" for name, each in digests.items() for doubt in each.doubts],
        "method": METHOD,
    }


def resistance_in(survey: Survey) -> float | None:
    """The factor on the train's running resistance, if most recordings' coasts show one."""
    factor = median(each.resistance_factor or 1.0 for each in survey.collection.digests.values())
    return None if factor == 1.0 else factor


def metered_in(survey: Survey) -> float | None:
    """Of the recordings that have a meter."""
    counts = [each.metered_energy for each in survey.collection.digests.values()]
    given = [count for count in counts if count is not None]
    return sum(given) if given else None


def distance_in(survey: Survey) -> float:
    return sum(abs(entry.end - entry.start) for entry in survey.collection.entries)


def runs_in(survey: Survey) -> int:
    return len({entry.run for entry in survey.collection.entries})


def rankings_of(survey: Survey) -> dict[str, list[Row]]:
    def rows(ranked: Ranked, size: float, unit: str) -> list[Row]:
        return [
            _standing(each, size, unit)
            | {
                "runs": (conduct := ranked.conduct[each.name]).runs,
                "slowed_runs": conduct.slowed,
                "overspeed_runs": conduct.speeding,
                "overspeed_kmh": conduct.overspeed / KMH,
            }
            for each in ranked.standings
        ]

    return {
        "places": [_standing(each, KWH, "kwh") for each in survey.places],
        "legs": rows(survey.legs, KWH, "kwh"),
        "drivers": rows(survey.drivers, PERCENT, "pct"),
        "trains": rows(survey.trains, PERCENT, "pct"),
        "meters": [_standing(each, PERCENT, "pct") for each in survey.meters],
        "folders": rows(survey.folders, PERCENT, "pct"),
    }


def _standing(standing: Standing, size: float, unit: str) -> Row:
    name, (best, worst) = standing.name, standing.ranks or (None, None)
    row: Row = {"name": str(name.route if isinstance(name, Place) else name)}
    row |= {"rank_from": best, "rank_to": worst, "ranked_runs": standing.runs}
    for k, key in enumerate(("mean", "margin", "low", "high")):
        row[f"{key}_{unit}"] = standing.figure[k] / size if standing.figure else None
    if isinstance(name, Place):
        row |= {"from_m": name.start, "to_m": name.end, "instead": name.instead}
    return row


def slowed_by(recurring: Recurring, survey: Survey) -> list[Entry]:
    return [survey.collection.entries[k] for k in sorted(recurring.slowed)]


def route_of(recurring: Recurring, survey: Survey) -> Route:
    routes = [survey.collection.entries[k].route for k in sorted(recurring.passed)]
    return Counter(routes).most_common(1)[0][0]


def _recurring(recurring: Recurring, survey: Survey) -> Row:
    return {
        "name": str(route_of(recurring, survey)),
        "from_m": recurring.start,
        "to_m": recurring.end,
        "speed_kmh": recurring.speed / KMH,
        "steady": recurring.steady,
        "first_date": date_of(recurring.first),
        "last_date": date_of(recurring.last),
        "slowed_runs": len(recurring.slowed),
        "runs": len(recurring.passed),
        "drivers": len({entry.driver for entry in slowed_by(recurring, survey)} - {""}) or None,
    }


def _legs(survey: Survey) -> Iterator[Row]:
    for k, entry in enumerate(survey.collection.entries):
        names = {"driver": entry.driver or None, "vehicle": entry.train or None}
        why = {"not_ranked": survey.unranked.get(k)}
        yield {"recording": entry.file, "run": entry.run, **entry.fields, **names, **why}


def legs_csv(survey: Survey) -> bytes:
    """A row for each leg. Of a list, it has the length."""
    rows = [
        {key: len(cell) if isinstance(cell, list) else cell for key, cell in row.items()}
        | {"date": date_of(row["departure"]), "left_utc": time_of(row["departure"])}
        for row in _legs(survey)
    ]
    return _csv(rows, LEG_COLUMNS, without=("departure", "differences"))


def rankings_csv(survey: Survey) -> bytes:
    slowings = [_recurring(each, survey) for each in survey.recurring]
    tables = rankings_of(survey) | {"recurring_slowings": slowings}
    rows = [{"table": name, **row} for name, table in tables.items() for row in table]
    return _csv(rows, RANKING_COLUMNS)


def _csv(rows: Sequence[Row], first: Sequence[str], without: Sequence[str] = ()) -> bytes:
    keys = dict.fromkeys([*first, *(key for row in rows for key in row)])
    columns = [key for key in keys if key not in without]
    return csv_bytes(columns, ([_cell(row, key) for key in columns] for row in rows))


def _cell(row: Mapping[str, Any], key: str) -> Any:
    cell = row.get(key)
    return printable(cell) if isinstance(cell, str) else cell
