"""`railglide hil campaign`: many seeded random runs."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railglide.cli.common import JsonOption, print_json, stdout
from railglide.cli.progress import progress_bar, waiting
from railglide.errors import InputError
from railglide.files import check_outputs, write_atomically
from railglide_hil.cli.options import FAILED, JunitOption, PlotOption
from railglide_hil.report.junit import junit_xml

if TYPE_CHECKING:
    from railglide_hil.campaign.judge import Trial, Variant

MAX_STOPS = 1_000_000
MAX_JOBS = 256


def campaign(
    stops: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=MAX_STOPS,
            help="Rounded up to runs of five. By default 3000; mainline has 300 and freight 100.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="The same seed gives the same runs.")
    ] = 1,
    run: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Drive only this run, as a report numbers it."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=MAX_JOBS, help="Processes; by default one a core."),
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a report as one web page.")
    ] = None,
    junit: JunitOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    family: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="default, metro, continuous, undeclared, form, adhesion, mainline or freight.",
        ),
    ] = "default",
    tuning: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Change a tuning value. May be repeated."),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Compare with the --json report of the same runs."),
    ] = None,
    baseline: Annotated[
        bool,
        typer.Option("--baseline", help="Drive conventionally too, and give the saving kept."),
    ] = False,
    calm: Annotated[bool, typer.Option("--calm", help="Leave out protections and events.")] = False,
) -> None:
    """Drive random lines with trains that differ from their data. Exits with 1 if a stop fails."""
    if plot and run is None:
        raise InputError("--plot draws one run: name it with --run")
    check_outputs([html, junit, plot], [against] if against else [])

    from railglide_hil.campaign.families import family_named
    from railglide_hil.campaign.html import page
    from railglide_hil.campaign.judge import Variant, seeds_of, try_seeds
    from railglide_hil.campaign.paired import differences, legs_of, read_legs, text_of
    from railglide_hil.campaign.summary import Summary
    from railglide_service.ato.tuning import tuning_from

    usual_stops, variant = (
        family_named(family).stops,
        Variant(tuning_from(tuning or ()), calm, baseline),
    )
    others = read_legs(against, family) if against else None
    if run is None:
        seeds, trials = seeds_of(seed, stops or usual_stops), []
        with progress_bar("Runs", len(seeds)) as advance:
            for trial in try_seeds(seeds, jobs or os.cpu_count() or 1, family, variant):
                trials.append(trial)
                advance()
    else:
        trials = [_one_run(run, family, variant, plot)]

    summary = Summary(trials)
    if html:
        title = f"Campaign with seed {seed}" if run is None else f"Run {run}"
        write_atomically(html, page(summary, title).encode())
    if junit:
        cases = [(f"run {trial.seed}", trial.faults) for trial in trials]
        if summary.faults:
            cases.append(("the campaign as a whole", summary.faults))
        write_atomically(junit, junit_xml("railglide.campaign", cases))
    paired = [] if others is None else differences(legs_of(trials), others)
    if as_json:
        print_json(summary.fields() | {"against": {each.key: each.fields() for each in paired}})
    else:
        comparison = f"\n\n{text_of(paired, str(against))}" if paired else ""
        stdout.print(summary.text() + comparison, soft_wrap=True)
    if not summary.passed:
        raise typer.Exit(FAILED)


def _one_run(seed: int, family: str, variant: Variant, plot: Path | None) -> Trial:
    from railglide_hil.campaign.families import FAMILIES
    from railglide_hil.report.plot import image_format, write_plot
    from railglide_hil.report.summary import Report

    if plot:
        image_format(plot)
    with waiting(f"Driving run {seed}"):
        case, result, trial = variant.run(seed, family)
    if plot:
        report = Report(result, None, FAMILIES[family].tolerances)
        write_plot(report, f"Run {seed}\n{case.describe()}", plot)
    return trial
