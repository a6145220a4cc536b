"""`railglide hil campaign`: many seeded runs, on random lines or on a user's own."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railglide.cli.common import (
    JsonOption,
    SeriesOption,
    TripOption,
    print_json,
    stdout,
    tell,
    with_option_groups,
)
from railglide.cli.progress import progress_bar, waiting
from railglide.errors import InputError
from railglide.files import check_outputs, write_atomically
from railglide.workers import cores
from railglide_hil.cli.options import FAILED, JunitOption, PlantOptions, PlotOption
from railglide_hil.report.junit import junit_xml

if TYPE_CHECKING:
    from railglide_hil.campaign.judge import Trial, Variant
    from railglide_hil.campaign.own import Own
    from railglide_hil.campaign.summary import Summary
    from railglide_hil.vehicle.fmu import Fmu

MAX_STOPS = 1_000_000
MAX_JOBS = 256


@with_option_groups
def campaign(
    line_source: Annotated[
        str | None,
        typer.Argument(metavar="LINE", help="Your line, or example:NAME. By default, random."),
    ] = None,
    train_source: Annotated[
        str | None, typer.Argument(metavar="TRAIN", help="Your train, with LINE.")
    ] = None,
    timetable_source: Annotated[
        str | None,
        typer.Argument(
            metavar="TIMETABLE", help="By default the one in LINE, or else drawn for each run."
        ),
    ] = None,
    ranges: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Ranges and limits for LINE and TRAIN.")
    ] = None,
    trip: TripOption = None,
    series: SeriesOption = None,
    stops: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=MAX_STOPS,
            help="Rounded up to whole runs. By default 3000; mainline has 300 and freight 100.",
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
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Drive on the Dask cluster at tcp://HOST:PORT."),
    ] = None,
    journal: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep each run here, and go on from those it holds."),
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
    calm: Annotated[
        bool, typer.Option("--calm", help="Leave out events, overruns and drawn protections.")
    ] = False,
    *,
    plant_options: PlantOptions,
) -> None:
    """Drive your line, or random ones, with trains that differ from their data.

    Exits with 1 if a stop fails.
    """
    if plot and run is None:
        raise InputError("--plot draws one run: name it with --run")
    sources = [name for name in (line_source, train_source, timetable_source) if name is not None]
    if len(sources) == 1:
        raise InputError("give a TRAIN after LINE, or neither for random ones")
    if sources and family != "default":
        raise InputError("--family draws random lines and trains: give no LINE and TRAIN")
    given: list[tuple[str, object]] = [("--ranges", ranges), ("--trip", trip)]
    given += [("--plant", plant_options.plant)]
    if not sources and (names := [name for name, value in given if value]):
        raise InputError(f"{names[0]} needs LINE and TRAIN")
    if scheduler is not None and jobs:
        raise InputError("--scheduler drives on the cluster's workers: give no --jobs")
    if run is not None and (scheduler is not None or journal):
        raise InputError("--run drives one run here: give no --scheduler or --journal")
    check_outputs([html, junit, plot, journal], [against, ranges, plant_options.plant, *sources])
    plant = plant_options.fmu()

    from railglide_hil.campaign.html import page
    from railglide_hil.campaign.judge import Variant, limits_of, seeds_of
    from railglide_hil.campaign.own import OWN
    from railglide_hil.campaign.paired import differences, legs_of, read_legs, text_of
    from railglide_hil.campaign.summary import Summary
    from railglide_service.ato.tuning import tuning_from

    own = _read_own(sources, ranges, trip, series, plant) if sources else None
    family = OWN if own else family
    usual_stops = limits_of(family, own).stops
    variant = Variant(tuning_from(tuning or ()), calm, baseline, own)
    others = read_legs(against, family) if against else None
    if run is None:
        seeds = seeds_of(seed, stops or usual_stops, own)
        trials = _all_runs(seeds, family, variant, jobs, scheduler, journal)
    else:
        trials = [_one_run(run, family, variant, plot)]

    given += [("--series", series if own else None)]
    given += [("--plant-variable", pair) for pair in plant_options.plant_variable or ()]
    given += [("--plant-timeout", plant_options.plant_timeout)]
    given += [("--tuning", value) for value in tuning or ()]
    words = [str(word) for option in given if option[1] for word in option]
    summary = Summary(
        trials, own, [*sources, *words, *["--calm"] * calm, *["--baseline"] * baseline]
    )
    if html:
        title = f"Campaign with seed {seed}" if run is None else f"Run {run}"
        if own:
            title = f"{own.ways[0].line.name}, {own.train.name} ({title.lower()})"
        write_atomically(html, page(summary, title).encode())
    if junit:
        write_atomically(junit, junit_xml("railglide.campaign", _cases(summary)))
    paired = [] if others is None else differences(legs_of(trials), others)
    if as_json:
        print_json(summary.fields() | {"against": {each.key: each.fields() for each in paired}})
    else:
        comparison = f"\n\n{text_of(paired, str(against))}" if paired else ""
        stdout.print(summary.text() + comparison, soft_wrap=True)
    if not summary.passed:
        raise typer.Exit(FAILED)


def _read_own(
    sources: list[str], path: Path | None, trip: str | None, series: str | None, plant: Fmu | None
) -> Own:
    from railglide.cli.inputs import read_inputs, read_timetable
    from railglide.formats import load
    from railglide_hil.campaign.own import Own, check_fit
    from railglide_hil.campaign.ranges import Ranges, load_ranges
    from railglide_hil.campaign.ways import ways_of

    ranges = load_ranges(path) if path else Ranges()
    line_source, train_source, *others = sources
    line, train = read_inputs(line_source, train_source, series=series)
    timetable = read_timetable(others[0] if others else None, trip, line_source, series)
    if timetable is None and ranges.supplement_pct is None:
        timetable = load(line_source, series=series, train_length=train.length).timetable
        if timetable is None:
            tell("note: no timetable or --trip is given, so each run draws its own times")
    try:
        check_fit(ranges, line, train, timetable, plant)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Own(train, ways_of(line, train, timetable), ranges, plant)


def _cases(summary: Summary) -> list[tuple[str, list[str]]]:
    cases = [(f"run {trial.seed}", trial.faults) for trial in summary.trials]
    if summary.faults:
        cases.append(("the campaign as a whole", summary.faults))
    if evidence := summary.evidence:
        cases.append((" ".join(evidence.sentences()), evidence.faults))
    return cases


def _all_runs(
    seeds: range,
    family: str,
    variant: Variant,
    jobs: int | None,
    scheduler: str | None,
    path: Path | None,
) -> list[Trial]:
    from railglide_hil.campaign.cluster import on_cluster
    from railglide_hil.campaign.judge import try_seeds

    with ExitStack() as stack:
        journal, trials = None, []
        if path:
            from railglide_hil.campaign.journal import open_journal  # not every system has fcntl

            with waiting(f"Reading {path}"):
                journal = stack.enter_context(open_journal(path, seeds, family, variant))
            if trials := journal.trials:
                tell(f"note: {path} holds {len(trials)} of the {len(seeds)} runs")
        if not (left := seeds[len(trials) :]):
            return trials
        if scheduler is None:
            driven = try_seeds(left, jobs or cores(), family, variant)
        else:
            driven = on_cluster(scheduler, left, family, variant, tell)
        advance = stack.enter_context(progress_bar("Runs", len(left)))
        for trial in stack.enter_context(closing(driven)):
            if journal:
                journal.add(trial)
            trials.append(trial)
            advance()
    return trials


def _one_run(seed: int, family: str, variant: Variant, plot: Path | None) -> Trial:
    from railglide_hil.campaign.judge import as_told, limits_of
    from railglide_hil.report.plot import image_format, write_plot
    from railglide_hil.report.summary import Report

    if plot:
        image_format(plot)
    with waiting(f"Driving run {seed}"):
        case, result, trial = variant.run(seed, family)
    if plot:
        result = as_told(case, result) if variant.own else result
        report = Report(result, None, limits_of(family, variant.own).tolerances)
        write_plot(report, f"Run {seed}\n{case.describe()}", plot)
    return trial
