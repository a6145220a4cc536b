"""The `railglide` program: finds the command, and turns errors into messages and exit statuses."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Iterable
from importlib import metadata
from typing import Annotated, NoReturn

import typer

from railglide import waits
from railglide.cli.common import tell
from railglide.cli.progress import waiting
from railglide.errors import InfeasibleError, InputWarning, RailglideError
from railglide.extras import missing_library_explained
from railglide.version import build_version

COMMAND_GROUP = "railglide.commands"

BAD_INPUT = 2
NO_SUCH_RUN = 3
INTERRUPTED = 130
BROKEN_PIPE = 141

# In the order of the help. Kept here, since importing each command for its summary is slow.
SUMMARIES = {
    "demo": "Drive the bundled Yizhuang line in closed loop, and show the saving.",
    "init": "Write a line, a train and a timetable to edit.",
    "import": "Make a line from open data: GTFS, OpenStreetMap, GeoJSON or GPX.",
    "plan": "Plan a run for the least energy.",
    "compare": "Plan a run with each method, and set them side by side.",
    "supply": "Give the energy at the substations, with all the trains.",
    "timetable": "Share a timetable's running time for the least energy.",
    "study": "Show how energy depends on time, mass, gradient, forces, storage or headway.",
    "precompute": "Build the lookup tables that the onboard service drives by.",
    "inspect": "Describe a file as it was understood, and draw it.",
    "serve": "Run the onboard service.",
    "journey": "Publish a timetable as a train's journey.",
    "limits": "Publish a train's speed restrictions and end of authority.",
    "gnss": "Publish a train's position and speed from a satellite receiver.",
    "review": "Compare a recorded run with the best one in the same time.",
    "calibrate": "Fit a train to recorded runs, and write its file.",
    "display": "Serve the cab display of one train, as a web page.",
    "replay": "Run a recorded log through the service again, and show any difference.",
    "compile": "Compile ahead of time, after installing.",
    "schemas": "Write the JSON Schemas of the MQTT messages.",
    "hil": "Test the service against a simulated train.",
}


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    _show_input_warnings()
    waits.show = waiting
    try:
        try:
            with missing_library_explained():
                _run(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except RailglideError as error:
        tell(f"error: {error}")
        sys.exit(NO_SUCH_RUN if isinstance(error, InfeasibleError) else BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # Python flushes standard output again on exit, which would print a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(BROKEN_PIPE)


def _run(arguments: list[str]) -> None:
    commands = {entry.name: entry for entry in metadata.entry_points(group=COMMAND_GROUP)}
    if arguments and arguments[0] in commands:
        name, *arguments = arguments
        app, program = commands[name].load(), f"railglide {name}"
    else:
        app, program = _overview(commands), "railglide"
    command = typer.main.get_command(app)
    command.params = [p for p in command.params if not (p.name or "").endswith("_completion")]
    command.main(arguments, prog_name=program, help_option_names=["--help", "-h"])


def _overview(names: Iterable[str]) -> typer.Typer:
    """The program without a command: its help, its version, and the answer to a misspelling."""
    app = typer.Typer(no_args_is_help=True, add_completion=False)

    @app.callback()
    def options(
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_print_version, is_eager=True, help="Print the version."
            ),
        ] = False,
    ) -> None:
        """Drive a train on time with the least energy. Start with: railglide demo"""

    installed = set(names)
    for name in [*(n for n in SUMMARIES if n in installed), *sorted(installed - set(SUMMARIES))]:
        app.command(name, help=SUMMARIES.get(name))(_misplaced)
    return app


def _misplaced() -> NoReturn:
    raise typer.BadParameter("the command must come first")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"railglide {build_version()}")
        raise typer.Exit


def _show_input_warnings() -> None:
    show_others = warnings.showwarning
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *where: object) -> None:
        if not issubclass(category, InputWarning):
            show_others(message, category, *where)  # type: ignore[arg-type]
        elif str(message) not in shown:  # one file may be read as both line and train
            shown.add(str(message))
            tell(f"warning: {message}")

    warnings.showwarning = show  # type: ignore[assignment]
    warnings.simplefilter("always", InputWarning)
