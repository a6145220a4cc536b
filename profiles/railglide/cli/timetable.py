"""`railglide timetable`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli import common
from railglide.cli.inputs import read_inputs
from railglide.errors import InputWarning
from railglide.files import check_outputs, write_atomically
from railglide.formats import load_timetable
from railglide.formats.native.timetable_writer import write_timetable
from railglide.report.plot_style import plot_format
from railglide.report.retiming import like_for_like, plot_retiming, retiming_sheet, retiming_totals
from railglide.studies.retiming import LEAST_SUPPLEMENT, Retimed, retime
from railglide.units import PERCENT

app = typer.Typer(add_completion=False)


@app.command()
def timetable(
    line_source: common.LineArgument,
    train_source: common.TrainArgument,
    source: Annotated[
        str,
        typer.Argument(metavar="TIMETABLE", help="A file that holds a timetable, or example:NAME."),
    ],
    trip: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of the trips in TIMETABLE.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The new one: YAML, .json, .csv or .xlsx."
        ),
    ] = None,
    least_supplement: Annotated[
        float, typer.Option(metavar="PCT", help="Over the fastest time that the ATO can keep.")
    ] = LEAST_SUPPLEMENT / PERCENT,
    least_dwell: Annotated[
        float | None,
        typer.Option(metavar="S", help="Dwell over this may become running time. Default: none."),
    ] = None,
    max_shift: Annotated[
        float | None, typer.Option(metavar="S", help="The most that a running time may change.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="STOP", help="Keep the times of this call. Repeatable."),
    ] = None,
    step: Annotated[
        float, typer.Option(metavar="S", help="Make running times multiples of this.")
    ] = 1.0,
    no_early_departure: Annotated[
        bool, typer.Option("--no-early-departure", help="No call may leave before its old time.")
    ] = False,
    load: common.LoadOption = None,
    reverse: common.ReverseOption = False,
    series: common.SeriesOption = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each interstation.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Share a timetable's running time among its interstations for the least energy.

    The first departure and the last arrival stay.

    Try: railglide timetable example:yizhuang example:yizhuang example:yizhuang -o new.yaml
    """
    check_outputs([output, csv, plot], [line_source, train_source, source])
    if plot:
        plot_format(plot)
    line, train = read_inputs(
        line_source, train_source, reverse=reverse, load_t=load, series=series
    )
    result = retime(
        line,
        train,
        load_timetable(source, series=series, trip=trip),
        least_supplement=least_supplement * PERCENT,
        least_dwell=least_dwell,
        max_shift=max_shift,
        fixed=fix or (),
        step=step,
        no_early_departure=no_early_departure,
    )
    _warn_of_early_departures(result)
    sheet, title = retiming_sheet(result), f"{train.name} on {line.name}"
    if output:
        write_timetable(output, result.timetable)
    if csv:
        write_atomically(csv, sheet.csv())
    if plot:
        plot_retiming(plot, like_for_like(sheet), title)
    if as_json:
        totals = retiming_totals(result)
        common.print_json({"line": line.name, "train": train.name, **totals, "legs": sheet.rows})
    else:
        common.print_report(title, like_for_like(sheet).table(), "\n".join(sheet.notes))


def _warn_of_early_departures(result: Retimed) -> None:
    if early := result.early_departures:
        name, lead = max(early, key=lambda call: call[1])
        more = f", the most of {len(early)} calls that leave early" if len(early) > 1 else ""
        message = f"the train now leaves {name} {lead:g} s before its published time{more}"
        warnings.warn(f"{message}: --no-early-departure forbids that", InputWarning, stacklevel=1)
