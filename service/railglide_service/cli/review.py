"""`railglide review`: recorded runs against the best ones."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from railglide.errors import InputError
from railglide.files import check_outputs, write_atomically
from railglide.model.train import Train
from railglide.report.plot_style import plot_format
from railglide.text import printable
from railglide_service.cli.route_options import FirstStopOption, LastStopOption

if TYPE_CHECKING:
    from railglide.formats.recordings.placing import Route
    from railglide.review.legs import Review

app = typer.Typer(add_completion=False)


@app.command()
def review(
    line_source: LineArgument,
    train_source: TrainArgument,
    recordings: Annotated[
        list[str],
        typer.Argument(
            metavar="RECORDING...",
            help="NMEA, GPX, a log from serve --record, or a CSV with a time and coordinates, "
            "a position or the distance to the stop. Several, or a folder, are ranked together.",
        ),
    ],
    load: LoadOption = None,
    series: SeriesOption = None,
    as_json: JsonOption = False,
    html: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a page with charts, and the map or the rankings."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw both runs of one recording, as PNG, SVG or PDF."),
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each leg, as CSV.")
    ] = None,
    rankings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the rankings and recurring slowings, as CSV."),
    ] = None,
    folders: Annotated[
        str | None,
        typer.Option(
            metavar="driver/train",
            help="What the folders within a folder name, level by level. A - passes over a level.",
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Processes to use. By default, one for each core."),
    ] = None,
    origin: FirstStopOption = None,
    destination: LastStopOption = None,
) -> None:
    """Compare recorded runs with the best ones between the same stands, in the same times.

    Try: railglide review example:branch example:branch example:branch-run --html review.html
    """
    # Only now, so that the help shows in a train's install, which has no SciPy.
    from railglide.formats.recordings.placing import route_on
    from railglide.review.many.files import is_folder, levels_in, listed_in
    from railglide_service.cli.review_many import Outputs, review_many, write_sheets

    outputs, levels = Outputs(html, csv, rankings), levels_in(folders)
    is_many = len(recordings) > 1 or is_folder(recordings[0])
    if plot and is_many:
        raise InputError("--plot draws one recording. For many, use --html")
    if plot:
        plot_format(plot)
    check_outputs([*outputs, plot], [line_source, train_source, *([] if is_many else recordings)])
    line, train = read_inputs(line_source, train_source, load_t=load, series=series)
    route = route_on(line, origin, destination)
    if is_many:
        review_many(
            route,
            train,
            listed_in(recordings, levels),
            outputs,
            inputs=(line_source, train_source),
            load_is_given=load is not None,
            jobs=jobs,
            as_json=as_json,
        )
        return
    found = _review_one(route, train, recordings[0], load is not None, html, plot, as_json)
    if csv or rankings:
        from railglide.report.review.many.digest import digest_of
        from railglide.review.many.collecting import collected
        from railglide.review.many.survey import survey_of

        (file,), _ = listed_in(recordings, levels)
        write_sheets(survey_of(collected([(file, digest_of(found))], [])), outputs)


def _review_one(
    route: Route,
    train: Train,
    recording: str,
    load_is_given: bool,
    html: Path | None,
    plot: Path | None,
    as_json: bool,
) -> Review:
    from railglide.report.review.page import review_page
    from railglide.report.review.plots import plot_review
    from railglide.report.review.summary import conclusion, review_fields, review_table
    from railglide_service.gnss.reviewing import review_file

    title = f"{train.name} on {route.line.name}: {Path(recording).name}"
    with waiting("Reviewing"):
        found = review_file(route.line, train, recording, load_is_given=load_is_given, route=route)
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
    return found
