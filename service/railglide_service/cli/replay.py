"""`railglide replay`: a recorded log through the core again."""

from __future__ import annotations

from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import JsonOption, print_json
from railglide.text import printable
from railglide_service.recording.replay import ReplayReport
from railglide_service.recording.replay import replay as replay_log

app = typer.Typer(add_completion=False)


@app.command()
def replay(
    log: Annotated[
        Path,
        typer.Argument(metavar="LOG", help="From serve --record. Its older files are read too."),
    ],
    tables: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="TABLES",
            help="The tables, if not where the log says. Several, if they changed.",
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Run a log through the core again, and exit with 1 if an output differs."""
    report = replay_log(log, *tables or ())
    if json:
        print_json(asdict(report))
    else:
        print(printable("\n".join(_lines(report))))
    raise typer.Exit(1 if report.differing else 0)


def _lines(report: ReplayReport) -> list[str]:
    lines = [f"note: {note}" for note in report.notes]
    for _, group in groupby(report.differences, lambda found: (found.file, found.step)):
        found = list(group)
        at = found[0]
        place = "" if at.time is None else f" at {at.position_m:.1f} m, time {at.time:.2f}"
        lines.append(f"{at.file}, step {at.step}: {at.input}{place}")
        lines += [f"  {d.field}: recorded {d.recorded}, replayed {d.replayed}" for d in found]
    skipped = f", skipped: {report.skipped:,}" if report.skipped else ""
    lines.append(f"Files: {report.files}, steps replayed: {report.replayed:,}{skipped}.")
    lines.append(
        f"Steps that differ: {report.differing:,}. The first differences are above."
        if report.differing
        else "No difference."
    )
    return lines
