"""`railglide review`: a recorded run against the best one."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import (
    JsonOption,
    LineArgument,
    LoadOption,
    SeriesOption,
    TrainArgument,
    print_json,
    print_report,
    tell,
)
from railglide.cli.inputs import read_inputs
from railglide.cli.progress import waiting
from railglide.files import check_outputs, write_atomically
from railglide.report.plot_style import plot_format
from railglide.text import printable

app = typer.Typer(add_completion=False)


@app.command()
def review(
    line_source: LineArgument,
    train_source: TrainArgument,
    recording: Annotated[
        str,
        typer.Argument(
            metavar="RECORDING",
            help="NMEA, GPX, a log from serve --record, or a CSV with a time and either "
            "coordinates or a position.",
        ),
    ],
    load: LoadOption = None,
    series: SeriesOption = None,
    as_json: JsonOption = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page with charts and the map.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw both runs, as PNG, SVG or PDF.")
    ] = None,
) -> None:
    """Compare a recorded run with the best one between the same stands, in the same times.

    Try: railglide review example:branch example:branch example:branch-run --html review.html
    """
    # Only now, so that the help shows in a train's install, which has no SciPy.
    from railglide.report.review.page import review_page
    from railglide.report.review.plots import plot_review
    from railglide.report.review.summary import conclusion, review_fields, review_table
    from railglide_service.gnss.reviewing import review_file

    if plot:
        plot_format(plot)
    check_outputs([html, plot], [line_source, train_source, recording])
    line, train = read_inputs(line_source, train_source, load_t=load, series=series)
    title = f"{train.name} on {line.name}: {Path(recording).name}"
    with waiting("Reviewing"):
        found = review_file(line, train, recording, load_is_given=load is not None)
        if html:
            write_atomically(html, review_page(found, title).encode())
        if plot:
            plot_review(plot, found, title)
    for doubt in (*found.warnings, *found.doubts):
        tell(f"warning: {recording}: {doubt}")
    if as_json:
        print_json(review_fields(found))
    else:
        print_report(printable(title), review_table(found), printable(conclusion(found)))
    if as_json and not found.legs:
        tell(f"warning: {recording}: no run could be compared")
