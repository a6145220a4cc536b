"""`railglide hil fleet`: many trains in closed loop, each behind the last."""

from __future__ import annotations

import gc
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import (
    FromStopOption,
    JsonOption,
    LineArgument,
    SeriesOption,
    SupplyOption,
    TimetableArgument,
    ToStopOption,
    TrainArgument,
    TripOption,
    print_json,
    print_report,
    tell,
)
from railglide.errors import InputError
from railglide.text import printable
from railglide_hil.cli.options import FAILED, PlotOption, check_tolerance, habit_named
from railglide_hil.vehicle.drivers import DRIVERS


def fleet(
    line_source: LineArgument,
    train_source: TrainArgument,
    timetable_source: TimetableArgument = None,
    *,
    headway: Annotated[
        float, typer.Option(metavar="S", help="Another train starts the timetable this often.")
    ],
    trip: TripOption = None,
    first: FromStopOption = None,
    last: ToStopOption = None,
    series: SeriesOption = None,
    supply_source: SupplyOption = None,
    duration: Annotated[
        float, typer.Option(metavar="S", help="The time to measure, rounded to whole headways.")
    ] = 3600,
    overrun: Annotated[
        float, typer.Option(metavar="S", help="Each dwell overruns by a random time of this mean.")
    ] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the overruns and the trains.")] = 0,
    realistic: Annotated[
        bool,
        typer.Option(
            "--realistic", help="Each train differs from its data, and has an odometer that errs."
        ),
    ] = False,
    no_hint: Annotated[
        bool, typer.Option("--no-hint", help="Send no authority_clears_at with an authority.")
    ] = False,
    block: Annotated[
        float, typer.Option(metavar="M", help="About the length of a block of the signalling.")
    ] = 100,
    length: Annotated[
        float | None,
        typer.Option(metavar="M", help="Of a train that has no length in its file: 120."),
    ] = None,
    driver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help=f"Let simulated people drive by advice: {', '.join(DRIVERS)}."
        ),
    ] = None,
    conventional: Annotated[
        bool,
        typer.Option("--conventional", help="As a baseline: cruise at one speed, and never coast."),
    ] = False,
    stop_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="M", help="The greatest stop error that passes: 0.5, or 3 with --driver."
        ),
    ] = None,
    as_json: JsonOption = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a row for each leg of each train.")
    ] = None,
    plot: PlotOption = None,
) -> None:
    """Drive a train at each headway, each with its own service, behind the train ahead.

    Exits with 1 if a train passes its authority, comes too near another, or fails at a stop.
    """
    habit = habit_named(driver)
    check_tolerance("stop", stop_tolerance)
    if habit and conventional:
        raise InputError("--conventional is a way for the ATO to drive: give no --driver")

    from railglide.cli.inputs import read_inputs, read_round_trip, read_supply
    from railglide.cli.progress import progress_bar
    from railglide.files import check_outputs, write_atomically
    from railglide.report.plot_style import plot_format
    from railglide_hil.fleet import report
    from railglide_hil.fleet.figures import Figures, tolerances_of
    from railglide_hil.fleet.plot import write_plot
    from railglide_hil.fleet.running import cycles_of, run_fleet
    from railglide_hil.fleet.setup import Fleet
    from railglide_hil.run.excerpts import excerpt
    from railglide_hil.run.styles import Style

    if plot:
        plot_format(plot)
    check_outputs([csv, plot], [line_source, train_source, timetable_source, supply_source])
    line, train = read_inputs(line_source, train_source, series=series)
    source, in_part = timetable_source or line_source, first is not None or last is not None
    booked = read_round_trip(source, trip, line, train, series, in_part=in_part)
    supply = read_supply(supply_source, line_source, series=series)
    setup = Fleet(
        line=line,
        train=train,
        timetable=excerpt(line, booked, first, last),
        headway=headway,
        duration=duration,
        block=block,
        given_length=length,
        overrun=overrun,
        hints=not no_hint,
        realistic=realistic,
        driver=habit,
        style=Style.CRUISE if conventional else Style.OPTIMAL,
        seed=seed,
    )
    tolerances = tolerances_of(setup)
    if stop_tolerance is not None:
        tolerances = replace(tolerances, stop_m=stop_tolerance)

    gc.freeze()  # or each full collection would walk all that Numba has built
    with progress_bar("Seconds of the fleet", len(cycles_of(setup))) as advance:
        figures = Figures(run_fleet(setup, advance), supply, tolerances)
    faults = figures.faults
    if as_json:
        print_json({"passed": not faults, "faults": faults, **report.figure_fields(figures)})
    else:
        title = printable(report.title_of(setup))
        print_report(title, report.figure_table(figures), report.notes_of(figures))
    for fault in faults:
        tell(f"failed: {fault}")
    if csv:
        write_atomically(csv, report.legs_csv(figures))
    if plot:
        write_plot(figures, plot)
    if faults:
        raise typer.Exit(FAILED)
