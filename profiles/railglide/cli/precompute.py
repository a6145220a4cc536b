"""`railglide precompute`."""

import hashlib
from pathlib import Path
from typing import Annotated

import typer

from railglide.cli import common
from railglide.cli.inputs import read_inputs
from railglide.cli.progress import progress_bar
from railglide.files import check_outputs
from railglide.report.input_text import tables_table
from railglide.tables import build_tables, write_tables
from railglide.text import printable

app = typer.Typer(add_completion=False)


@app.command()
def precompute(
    line_source: common.LineArgument,
    train_source: common.TrainArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write the tables.")
    ],
    load: common.LoadOption = None,
    reverse: common.ReverseOption = False,
    series: common.SeriesOption = None,
) -> None:
    """Build the lookup tables for every interstation, with margins for control.

    The file holds the line and the train too, which is all that railglide serve needs.
    """
    check_outputs([output], [line_source, train_source])
    line, train = read_inputs(
        line_source, train_source, reverse=reverse, load_t=load, series=series
    )
    with progress_bar("Building tables", len(line.stops) - 1) as advance:
        tables = build_tables(line, train, on_leg_done=advance)
    write_tables(tables, output)
    data = output.read_bytes()
    written = printable(f"Wrote {output}, {len(data) / 1e3:,.0f} kB")
    written += f"\nSHA-256: {hashlib.sha256(data).hexdigest()}"
    common.print_report(f"{train.name} on {line.name}", tables_table(tables), written)
