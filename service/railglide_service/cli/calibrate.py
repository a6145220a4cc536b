"""`railglide calibrate`: a train file that fits recorded runs."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from railglide.cli.common import (
    JsonOption,
    LineArgument,
    LoadOption,
    SeriesOption,
    TrainArgument,
    print_json,
    stdout,
    tell,
)
from railglide.cli.inputs import read_inputs
from railglide.cli.progress import progress_bar, waiting
from railglide.errors import InputError
from railglide.files import check_outputs
from railglide.report.plot_style import plot_format
from railglide.text import printable
from railglide.units import PERCENT
from railglide_service.calibration import USUAL_LOAD_SHARE
from railglide_service.cli.route_options import FirstStopOption, LastStopOption

app = typer.Typer(add_completion=False)


@app.command()
def calibrate(
    line_source: LineArgument,
    train_source: TrainArgument,
    recordings: Annotated[
        list[str],
        typer.Argument(
            metavar="RECORDING...",
            help="Logs from serve --record, NMEA, GPX, or CSV, which may also have a notch or "
            "effort, a load, and a meter's energy, power, or voltage and current.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The train file to write.")
    ],
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Where to draw the fit, as PNG, SVG or PDF. By default beside the train file.",
        ),
    ] = None,
    load: LoadOption = None,
    load_varies: Annotated[
        float,
        typer.Option(
            metavar="PCT",
            help="By how much the load may change the mass in service. The bounds allow for it.",
        ),
    ] = USUAL_LOAD_SHARE / PERCENT,
    series: SeriesOption = None,
    as_json: JsonOption = False,
    origin: FirstStopOption = None,
    destination: LastStopOption = None,
) -> None:
    """Fit a train to recorded runs, and write its file and a plot of the fit.

    What the runs do not show stays as it was, and is named with the test run that would show it.
    """
    # Only now, so that the help shows in a train's install, which has no SciPy.
    from railglide.formats.recordings.placing import route_on
    from railglide_service.calibration import report
    from railglide_service.calibration.calibrate import POOR_FIT, calibrated, read_runs
    from railglide_service.calibration.motion import MOST_ROUNDS
    from railglide_service.calibration.plot import plot_calibration

    if not 0 <= load_varies <= 100:
        raise InputError(f"--load-varies is {load_varies:g}: give 0 to 100 percent")
    if output.suffix.lower() in (".csv", ".xlsx", ".xls", ".ods"):
        raise InputError(f"{output}: the train is not written as a spreadsheet: end it in .yaml")
    check_outputs([output], [line_source, train_source, *recordings])
    if plot is None and (output.is_file() or not output.exists()):  # and so no pipe or device
        plot = output.with_suffix(".png")
    if plot:
        plot_format(plot)
        check_outputs([output, plot], [line_source, train_source, *recordings])
    line, train = read_inputs(line_source, train_source, load_t=load, series=series)
    # A run that counted twice would make the bounds too narrow.
    files = [*{Path(name).resolve(): name for name in recordings}.values()]
    with progress_bar("Reading", len(files)) as advance:
        runs, wheel = read_runs(line, train, files, advance, route_on(line, origin, destination))
    with progress_bar("Fitting", MOST_ROUNDS) as advance:
        calibration = calibrated(line, train, runs, wheel, advance, load_varies * PERCENT)
    findings = calibration.findings
    title = f"{train.name} on {line.name}: {report.extent(calibration)}"
    report.write_calibrated(output, calibration, train_source, files)
    if plot:
        with waiting("Drawing"):
            plot_calibration(plot, calibration, title)
    if not findings.found:
        tell("warning: the runs show nothing of the train, so its file is as it was")
    if POOR_FIT in findings.notes:
        tell(f"warning: {output}: {POOR_FIT}")
    if as_json:
        print_json(report.calibration_fields(calibration))
        return
    stdout.print(printable(title), style="bold")
    if findings.found:
        stdout.print(report.findings_table(findings))
    for remark in (*report.remarks(findings), f"Wrote {output}{f' and {plot}' if plot else ''}"):
        stdout.print(printable(remark), soft_wrap=True)
