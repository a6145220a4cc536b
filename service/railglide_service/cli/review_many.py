"""`railglide review` with many recordings, or a folder."""

from __future__ import annotations

import os
from codecs import BOM_UTF8
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from railglide.cli.common import print_json, print_report, tell
from railglide.cli.progress import progress_bar, waiting
from railglide.errors import InputError
from railglide.files import check_outputs, write_atomically
from railglide.formats.recordings.placing import Route
from railglide.model.train import Train
from railglide.review.many.collecting import collected
from railglide.review.many.files import Listed, Skipped
from railglide.review.many.survey import Survey, survey_of
from railglide.text import printable
from railglide.workers import cores
from railglide_service.gnss.reviewing_many import digests_of, without_older_logs

_OWN_BEGINNINGS = b"<!doctype html>", b"recording,run,driver,", b"table,name,rank_from,"


class Outputs(NamedTuple):
    html: Path | None
    csv: Path | None
    rankings: Path | None


def review_many(
    route: Route,
    train: Train,
    listed: tuple[list[Listed], list[Skipped]],
    outputs: Outputs,
    *,
    inputs: Sequence[str],
    load_is_given: bool,
    jobs: int | None,
    as_json: bool,
) -> None:
    """`inputs` are the line's and the train's files, which may lie among the recordings."""
    reports = [str(path) for path in outputs if path and _is_a_report(path)]
    others = {os.path.realpath(name) for name in (*inputs, *reports)}
    files = [file for file in listed[0] if os.path.realpath(file.name) not in others]
    check_outputs(outputs, [file.name for file in files])
    files = without_older_logs(files)
    with progress_bar("Reviewing", len(files)) as advance:
        results = digests_of(
            route, train, files, load_is_given=load_is_given, jobs=jobs or cores(), advance=advance
        )
    collection = collected(results, listed[1])
    for name, reason in collection.skipped:
        tell(f"warning: skipped {name}: {reason}")
    if not collection.digests:
        raise InputError("no recording could be reviewed" if files else "no recording was found")

    # Only now that the other processes have gone, since these load the solver.
    from railglide.report.review.many import fields, page, tables, words
    from railglide.report.review.summary import METHOD

    title = f"{train.name} on {route.line.name}"
    with waiting("Ranking"):
        survey = survey_of(collection)
        if outputs.html:
            write_atomically(outputs.html, page.survey_page(survey, train, title).encode())
        write_sheets(survey, outputs)
    for warning in words.first_notices(survey):
        tell(f"warning: {warning}")
    if as_json:
        print_json(fields.survey_fields(survey, train))
    else:
        notes = words.headline(survey, train), words.left_out(survey), words.bad_data(survey)
        text = "\n".join(filter(None, [*notes, words.HOW_RANKED, METHOD]))
        print_report(printable(title), tables.terminal_tables(survey), printable(text))


def write_sheets(survey: Survey, outputs: Outputs) -> None:
    from railglide.report.review.many.fields import legs_csv, rankings_csv

    for path, sheet in ((outputs.csv, legs_csv), (outputs.rankings, rankings_csv)):
        if path:
            write_atomically(path, sheet(survey))


def _is_a_report(path: Path) -> bool:
    """One that an earlier call left among the recordings may be replaced, but nothing else."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(32).removeprefix(BOM_UTF8).startswith(_OWN_BEGINNINGS)
    return False
