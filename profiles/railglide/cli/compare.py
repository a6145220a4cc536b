"""`railglide compare`."""

from pathlib import Path
from typing import Annotated

import typer

from railglide import comparing
from railglide.cli import common, run_options
from railglide.cli.common import option
from railglide.cli.inputs import read_inputs
from railglide.cli.run_options import METHOD, OUTPUT
from railglide.files import check_outputs, write_atomically
from railglide.planning import METHODS
from railglide.report.comparison import comparison_sheet, plot_comparison
from railglide.report.plot_style import plot_format

app = typer.Typer(add_completion=False)


@app.command()
@common.with_option_groups
def compare(
    line_source: common.LineArgument,
    train_source: common.TrainArgument,
    *,
    run: run_options.RunOptions,
    methods: Annotated[
        list[str] | None,
        option("--method", "NAME", METHOD, f"Repeatable. Default: {', '.join(METHODS)}."),
    ] = None,
    tuning: run_options.MethodOptions,
    load: common.LoadOption = None,
    reverse: common.ReverseOption = False,
    series: common.SeriesOption = None,
    csv: Annotated[Path | None, option("--csv", "FILE", OUTPUT, "Write the table.")] = None,
    plot: run_options.PlotOption = None,
    as_json: run_options.JsonOutputOption = False,
) -> None:
    """Plan one run with each method, and set them side by side.

    Try: railglide compare example:yizhuang example:yizhuang --to 1 --time 190
    """
    request = run.request(line_source, series)
    chosen = methods or METHODS
    settings = tuning.settings(chosen)
    check_outputs([csv, plot], [line_source, train_source, run.timetable])
    if plot:
        plot_format(plot)
    line, train = read_inputs(
        line_source, train_source, reverse=reverse, load_t=load, series=series
    )

    with run_options.offering_flat_out(request["timetable"]):
        comparison = comparing.compare(line, train, methods=chosen, settings=settings, **request)

    run.note_default_time()
    for method, reason in comparison.refusals.items():
        common.tell(f"note: {method} is left out: {reason}")
    sheet, title = comparison_sheet(comparison, train), f"{train.name} on {line.name}"
    if csv:
        write_atomically(csv, sheet.csv())
    if plot:
        plot_comparison(plot, comparison, title)
    if as_json:
        results = {"methods": sheet.rows, "refusals": comparison.refusals}
        short = {"short_legs": comparison.results[0].profile.short_legs}
        common.print_json({"line": line.name, "train": train.name, **results, **short})
    else:
        common.print_report(title, sheet.table(), "\n".join(sheet.notes))
