"""`railglide inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import JsonOption, SeriesOption, print_json, stdout
from railglide.errors import InputError
from railglide.files import check_outputs
from railglide.formats import load
from railglide.formats.loading import refuse_kind
from railglide.formats.state_file import is_state_file, load_state
from railglide.report.input_json import contents_fields
from railglide.report.input_text import describe
from railglide.report.plot_style import plot_format
from railglide.report.state_text import describe_state
from railglide.text import printable

app = typer.Typer(add_completion=False)


@app.command()
def inspect(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A line, train, timetable, supply or tables file, a service's state file, "
            "or example:NAME.",
        ),
    ],
    trip: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show the calls of this trip.")
    ] = None,
    series: SeriesOption = None,
    as_json: JsonOption = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it, as PNG, SVG or PDF.")
    ] = None,
) -> None:
    """Describe a file as it was understood, with the defaults that fill its gaps."""
    if is_state_file(source):
        if plot or trip:
            raise InputError(f"{source}: a state file has no plot and no trips")
        _show_state(source, as_json)
        return
    if plot:
        plot_format(plot)
        check_outputs([plot], [source])
    contents = load(source, series=series, trip=trip)
    if plot:
        from railglide.report.input_plot import plot_contents

        if not (contents.line or contents.train or contents.timetable):
            refuse_kind(source, contents, "timetable" if contents.trips else "line to draw")
        plot_contents(plot, contents)
    notes = contents.notes
    if as_json:
        print_json(contents_fields(contents) | ({"notes": notes} if notes else {}))
        return
    stdout.print(f"Format: {contents.format}")
    for part in describe(contents):
        stdout.print(part)
    if notes:
        stdout.print("\nHow it was read", style="bold")
        stdout.print("\n".join(f" {printable(note)}" for note in notes), soft_wrap=True)
    if plot:
        stdout.print(printable(f"Wrote {plot}"), soft_wrap=True)


def _show_state(source: str, as_json: bool) -> None:
    state = load_state(source)
    if as_json:
        print_json(state.model_dump(mode="json"))
        return
    stdout.print(f"Format: {state.format}")
    for part in describe_state(state):
        stdout.print(part)
