"""What the commands share: arguments, option groups and the two consoles."""

from __future__ import annotations

import functools
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from typing import Annotated, Any

import typer
from rich.console import Console

from railglide.text import printable

LineArgument = Annotated[
    str, typer.Argument(metavar="LINE", help="A file that holds a line, or example:NAME.")
]
TrainArgument = Annotated[
    str, typer.Argument(metavar="TRAIN", help="A file that holds a train, or example:NAME.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
LoadOption = Annotated[
    float | None,
    typer.Option("--load", metavar="TONNES", help="The load, in place of the train file's."),
]
ReverseOption = Annotated[
    bool,
    typer.Option(
        "--reverse", help="Turn the line round: stops and positions then count from its far end."
    ),
]
SeriesOption = Annotated[
    str | None,
    typer.Option(
        "--series",
        metavar="R150",
        envvar="RAILGLIDE_SERIES",
        help="Train series and braked weight, for a SFERA journey that gives its limits by them.",
    ),
]
FromStopOption = Annotated[
    str | None, typer.Option("--from", metavar="STOP", help="A name, or an index from 0.")
]
ToStopOption = Annotated[
    str | None, typer.Option("--to", metavar="STOP", help="A name, or an index from 0.")
]
TimetableArgument = Annotated[
    str | None, typer.Argument(metavar="TIMETABLE", help="A timetable; by default the one in LINE.")
]
TRIP_HELP = "One of the trips in the timetable's file, or else in LINE."
TripOption = Annotated[str | None, typer.Option("--trip", metavar="NAME", help=TRIP_HELP)]
NO_SUPPLY = "none"
SUPPLY_HELP = f"The DC supply, or {NO_SUPPLY}. Default: the one in LINE, if any."
SupplyOption = Annotated[str | None, typer.Option("--supply", metavar="FILE", help=SUPPLY_HELP)]

# Markup is off, so that a station named "[red]" is printed literally.
stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let commands share options. Typer sees the fields of a dataclass parameter in its place."""
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if isinstance(group := parameter.annotation, type) and is_dataclass(group):
            groups[parameter.name] = group
            flat += inspect.signature(group, eval_str=True).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(
                **{key: given.pop(key) for key in inspect.signature(group).parameters}
            )
        command(**given)

    vars(run)["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run


def option(name: str, metavar: str | None, panel: str | None, text: str) -> object:
    return typer.Option(name, metavar=metavar, rich_help_panel=panel, help=text, show_default=False)


def tell(message: str) -> None:
    """Print a message on standard error, unwrapped so that it can be searched for."""
    stderr.print(printable(message), soft_wrap=True)


def print_report(title: str, table: object, notes: str) -> None:
    stdout.print(title, style="bold")
    stdout.print(table)
    stdout.print(notes, soft_wrap=True)


def print_json(fields: Mapping[str, object]) -> None:
    print(json.dumps(fields, indent=2, allow_nan=False))
