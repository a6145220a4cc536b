"""`railglide compare`."""

from pathlib import Path
from typing import Annotated

import typer

from railglide import comparing
from railglide.cli.common import (
    LineArgument,
    LoadOption,
    ReverseOption,
    TrainArgument,
    print_json,
    stdout,
    tell,
)
from railglide.cli.inputs import read_inputs
from railglide.cli.run_options import (
    METHOD,
    OUTPUT,
    EndSpeedOption,
    FastestOption,
    FromOption,
    JsonOutputOption,
    NonStopOption,
    PassOption,
    PlotOption,
    ReaccelerateOption,
    SeedOption,
    StartPositionOption,
    StartSpeedOption,
    SupplementOption,
    TimeOption,
    TimetableOption,
    ToOption,
    WeightsOption,
    note_default_time,
    option,
    request_of,
    settings_of,
)
from railglide.files import check_outputs, write_atomically
from railglide.planning import METHODS
from railglide.report.comparison import (
    LEGEND,
    comparison_csv,
    comparison_fields,
    comparison_table,
    plot_comparison,
)
from railglide.report.plot_style import plot_format

app = typer.Typer(add_completion=False)


@app.command()
def compare(
    line_source: LineArgument,
    train_source: TrainArgument,
    from_stop: FromOption = None,
    to_stop: ToOption = None,
    non_stop: NonStopOption = False,
    passes: PassOption = None,
    start_position: StartPositionOption = None,
    start_speed: StartSpeedOption = 0.0,
    end_speed: EndSpeedOption = 0.0,
    run_time: TimeOption = None,
    supplement: SupplementOption = None,
    timetable: TimetableOption = None,
    fastest: FastestOption = False,
    methods: Annotated[
        list[str] | None,
        option("--method", "NAME", METHOD, f"Repeatable. Default: {', '.join(METHODS)}."),
    ] = None,
    seed: SeedOption = 0,
    weights: WeightsOption = None,
    reaccelerate: ReaccelerateOption = None,
    load: LoadOption = None,
    reverse: ReverseOption = False,
    csv: Annotated[Path | None, option("--csv", "FILE", OUTPUT, "Write the table.")] = None,
    plot: PlotOption = None,
    as_json: JsonOutputOption = False,
) -> None:
    """Plan one run with each method, and set them side by side.

    Try: railglide compare example:yizhuang example:yizhuang --to 1 --time 190
    """
    request = request_of(
        from_stop=from_stop,
        to_stop=to_stop,
        non_stop=non_stop,
        passes=passes,
        start_position=start_position,
        start_speed=start_speed,
        end_speed=end_speed,
        run_time=run_time,
        supplement=supplement,
        timetable=timetable,
        fastest=fastest,
    )
    chosen = methods or METHODS
    settings = settings_of(chosen, seed, weights, reaccelerate)
    check_outputs([csv, plot], [line_source, train_source, timetable])
    if plot:
        plot_format(plot)
    line, train = read_inputs(line_source, train_source, reverse=reverse, load_t=load)

    comparison = comparing.compare(line, train, methods=chosen, settings=settings, **request)

    note_default_time(request, supplement)
    for method, reason in comparison.refusals.items():
        tell(f"note: {method} is left out: {reason}")
    title = f"{train.name} on {line.name}"
    if csv:
        write_atomically(csv, comparison_csv(comparison))
    if plot:
        plot_comparison(plot, comparison, title)
    if as_json:
        print_json({"line": line.name, "train": train.name, **comparison_fields(comparison)})
    else:
        stdout.print(title, style="bold")
        stdout.print(comparison_table(comparison))
        stdout.print(LEGEND, soft_wrap=True)
