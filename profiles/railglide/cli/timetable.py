"""`railglide timetable`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli import common
from railglide.cli.common import NO_SUPPLY, option
from railglide.cli.inputs import read_inputs, read_round_trip, read_supply
from railglide.cli.progress import progress_bar
from railglide.errors import InputError, InputWarning
from railglide.files import check_outputs, write_atomically
from railglide.formats import load_timetable
from railglide.formats.native.timetable_writer import write_timetable
from railglide.report.plot_style import plot_format
from railglide.report.retiming import like_for_like, plot_retiming, retiming_sheet, retiming_totals
from railglide.report.retiming_supply import supply_notes, supply_totals
from railglide.studies.leeway import LEAST_SUPPLEMENT, Bounds, leeway_of
from railglide.studies.retiming import Retimed, retimed, shared_events
from railglide.studies.supply_timing.retiming import retime_for_supply
from railglide.studies.supply_timing.search import ROUNDS
from railglide.units import PERCENT

app = typer.Typer(add_completion=False)

_SUPPLY = "At the substations"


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
    max_dwell_shift: Annotated[
        float | None,
        option("--max-dwell-shift", "S", _SUPPLY, "The most that a dwell or turn-back may change."),
    ] = None,
    supply_source: Annotated[
        str | None,
        option("--supply", "FILE", _SUPPLY, "The DC supply. With --headway, by default LINE's."),
    ] = None,
    headway: Annotated[
        float | None,
        option("--headway", "S", _SUPPLY, "A train starts the round trip this often, for ever."),
    ] = None,
    least_peak: Annotated[
        bool, option("--least-peak", None, _SUPPLY, "Minimise the peak power, not the energy.")
    ] = False,
    dwell_scatter: Annotated[
        float,
        option("--dwell-scatter", "S", _SUPPLY, "Allow for dwell that overruns by this mean time."),
    ] = 0.0,
    seed: Annotated[int, option("--seed", "N", _SUPPLY, "Of the search and the scatter.")] = 0,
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

    The first departure and the last arrival stay. With a supply, the energy is that at the
    substations with all the trains, and dwell may move too.

    Try: railglide timetable example:yizhuang example:yizhuang example:yizhuang -o new.yaml
    """
    check_outputs([output, csv, plot], [line_source, train_source, source, supply_source])
    if plot:
        plot_format(plot)
    line, train = read_inputs(
        line_source, train_source, reverse=reverse, load_t=load, series=series
    )
    supply = read_supply(supply_source, line_source, reverse=reverse, series=series)
    if supply and supply_source is None and headway is None:
        supply = None
        common.tell(
            f"note: the supply in {line_source} counts only with --headway. "
            "Without it, the new times may raise the bill"
        )
    if supply is None and supply_source != NO_SUPPLY and headway is not None:
        raise InputError(
            f"--headway needs a supply, and {line_source} has none: give --supply FILE"
        )
    if supply is None and (least_peak or dwell_scatter):
        raise InputError("--least-peak and --dwell-scatter need a supply and --headway")
    if supply is None and max_dwell_shift and least_dwell is None:
        common.tell(
            "note: dwell stays, since only a supply or --least-dwell gives it cause to move"
        )
    if supply and headway is not None:
        old = read_round_trip(source, trip, line, train, series)
    else:
        old = load_timetable(source, series=series, trip=trip)
    bounds = Bounds(
        least_supplement=least_supplement * PERCENT,
        least_dwell=least_dwell,
        max_shift=max_shift,
        max_dwell_shift=max_dwell_shift,
        fixed=fix or (),
        step=step,
        no_early_departure=no_early_departure,
    )
    leeway = leeway_of(line, train, old, bounds)
    if supply is None:
        result = retimed(leeway, shared_events(leeway))
        sheet, totals = retiming_sheet(result), retiming_totals(result)
    else:
        if headway is None:
            common.tell("note: the train is alone on the supply: --headway adds the others")
        with progress_bar("Searching", ROUNDS) as advance:
            found = retime_for_supply(
                leeway,
                supply,
                headway,
                for_peak=least_peak,
                scatter=dwell_scatter,
                seed=seed,
                advance=advance,
            )
        result = found.retimed
        sheet = retiming_sheet(result, supply_notes(found))
        totals = retiming_totals(result) | supply_totals(found)
    _warn_of_early_departures(result)
    title = f"{train.name} on {line.name}"
    if output:
        write_timetable(output, result.timetable)
    if csv:
        write_atomically(csv, sheet.csv())
    if plot:
        plot_retiming(
            plot, like_for_like(sheet), title, (found.before, found.after) if supply else ()
        )
    if as_json:
        common.print_json({"line": line.name, "train": train.name, **totals, "legs": sheet.rows})
    else:
        common.print_report(title, like_for_like(sheet).table(), "\n".join(sheet.notes))


def _warn_of_early_departures(result: Retimed) -> None:
    if early := result.early_departures:
        name, lead = max(early, key=lambda call: call[1])
        more = f", the most of {len(early)} calls that leave early" if len(early) > 1 else ""
        message = f"the train now leaves {name} {lead:g} s before its published time{more}"
        warnings.warn(f"{message}: --no-early-departure forbids that", InputWarning, stacklevel=1)
