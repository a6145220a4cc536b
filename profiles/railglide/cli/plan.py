"""`railglide plan`."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from railglide import planning
from railglide.cli.common import (
    LineArgument,
    LoadOption,
    ReverseOption,
    SeriesOption,
    TrainArgument,
    option,
    print_json,
    print_report,
    tell,
    with_option_groups,
)
from railglide.cli.first_run import solver_compiled_meanwhile
from railglide.cli.inputs import read_inputs
from railglide.cli.run_options import (
    METHOD,
    OUTPUT,
    JsonOutputOption,
    MethodOptions,
    PlotOption,
    RunOptions,
    offering_flat_out,
)
from railglide.errors import InfeasibleError, InputError
from railglide.files import check_outputs, write_atomically
from railglide.model.profile import Profile
from railglide.model.train import Train
from railglide.physics.service_brake import on_its_service_brake
from railglide.report.card.html_text import write_card
from railglide.report.card.wording import LANGUAGES, wording_in
from railglide.report.plot_style import plot_format
from railglide.report.profile_csv import profile_csv
from railglide.report.profile_plot import plot_profile
from railglide.report.profile_summary import (
    energy_sentence,
    profile_fields,
    profile_table,
    short_leg_notes,
)
from railglide.solvers.methods import CONVENTIONAL
from railglide.units import PERCENT

app = typer.Typer(add_completion=False)

_METHODS_HELP = (
    f"One of {', '.join(planning.METHODS)}, or {CONVENTIONAL} for conventional driving. "
    "Default: pmp."
)


@app.command()
@with_option_groups
def plan(
    line_source: LineArgument,
    train_source: TrainArgument,
    *,
    run: RunOptions,
    method: Annotated[
        str,
        option("--method", "NAME", METHOD, _METHODS_HELP),
    ] = "pmp",
    tuning: MethodOptions,
    load: LoadOption = None,
    reverse: ReverseOption = False,
    series: SeriesOption = None,
    csv: Annotated[
        Path | None, option("--csv", "FILE", OUTPUT, "Write the profile, row by row.")
    ] = None,
    plot: PlotOption = None,
    card: Annotated[
        Path | None,
        option("--card", "FILE", OUTPUT, "Write a driving card to print: .html, .pdf or .txt."),
    ] = None,
    card_brake: Annotated[
        float,
        option("--card-brake", "PCT", OUTPUT, "Of the service brake, for the card. Default: 85."),
    ] = 85.0,
    mph: Annotated[
        bool, option("--mph", None, OUTPUT, "Give the card in mph, miles and yards.")
    ] = False,
    language: Annotated[
        str,
        option("--language", "CODE", OUTPUT, f"The card's: {', '.join(LANGUAGES)}. Default: en."),
    ] = "en",
    as_json: JsonOutputOption = False,
) -> None:
    """Plan the run that takes the least energy in a given time.

    It is the ideal run of the train as described, with no margins for control.

    Try: railglide plan example:yizhuang example:yizhuang --to 1 --time 190
    """
    request = run.request(line_source, series)
    settings = tuning.settings([method])
    if not 10 <= card_brake <= 100:
        raise InputError(f"--card-brake is {card_brake:g}: give 10 to 100")
    wording = wording_in(language)
    check_outputs([csv, plot, card], [line_source, train_source, run.timetable])
    if plot:
        plot_format(plot)
    line, train = read_inputs(
        line_source, train_source, reverse=reverse, load_t=load, series=series
    )

    uses_pmp = method == "pmp" and not request.get("fastest")
    with (
        solver_compiled_meanwhile(train) if uses_pmp else nullcontext(),
        offering_flat_out(request["timetable"]),
    ):
        profile = planning.plan(line, train, method=method, settings=settings, **request)

    run.note_default_time()
    title = f"{train.name} on {line.name}"
    if csv:
        write_atomically(csv, profile_csv(profile))
    if plot:
        plot_profile(plot, profile, line, title)
    if card:
        heading = wording.say("on_line", train=train.name, line=line.name)
        if reverse:  # a driver must not take these positions for the posts along the line
            heading = wording.say("mirrored", title=heading)
        replan = partial(planning.plan, line, method=method, settings=settings)
        driven, share = _with_margin(replan, train, request, profile, card_brake * PERCENT)
        for note in short_leg_notes(driven):
            tell(f"warning: the card cannot keep the timetable. {note}")
        write_card(card, driven, heading, brake_share=share, mph=mph, language=language)
    short = short_leg_notes(profile, "The other legs keep their running times.")
    fields = profile_fields(profile, train)
    sentence = "\n".join([*short, energy_sentence(profile, train)])
    if train.protection and request.get("fastest"):
        unprotected = planning.plan(line, replace(train, protection=None), **request)
        cost = fields["protection_cost_s"] = profile.run_time - unprotected.run_time
        sentence += (
            f"\nThe protection costs {cost:z.1f} s: {unprotected.run_time:,.1f} s without it"
        )
    if as_json:
        print_json({"line": line.name, "train": train.name, **fields})
    else:
        print_report(title, profile_table(profile), sentence)


def _with_margin(
    replan: Callable[..., Profile],
    train: Train,
    request: planning.Request,
    ideal: Profile,
    share: float,
) -> tuple[Profile, float]:
    """The run with that share of the service brake in the same time, and the share that it has."""
    if share == 1:
        return ideal, share
    if request.get("supplement") is not None:
        request = request | {"supplement": None, "run_time": ideal.run_time}
    try:
        return replan(on_its_service_brake(train, share), **request), share
    except InfeasibleError as error:
        tell(f"warning: the card has no braking margin, since with one: {error}")
        return ideal, 1.0
