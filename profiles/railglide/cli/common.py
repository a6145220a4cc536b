"""What the commands share: argument types, the two consoles and a progress bar."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated

import typer
from rich.console import Console

from railglide.text import printable

LineArgument = Annotated[
    str,
    typer.Argument(metavar="LINE", help="A file that holds a line, or example:NAME."),
]
TrainArgument = Annotated[
    str,
    typer.Argument(metavar="TRAIN", help="A file that holds a train, or example:NAME."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
LoadOption = Annotated[
    float | None,
    typer.Option("--load", metavar="TONNES", help="The load, in place of the train file's."),
]
ReverseOption = Annotated[
    bool,
    typer.Option(
        "--reverse",
        help="Turn the line round: stops and positions then count from its far end.",
    ),
]

# Markup is off, so that a station named "[red]" is printed literally.
stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


def tell(message: str) -> None:
    """Print a message on standard error, unwrapped so that it can be searched for."""
    stderr.print(printable(message), soft_wrap=True)


def print_json(fields: Mapping[str, object]) -> None:
    print(json.dumps(fields, indent=2, allow_nan=False))


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[], None]]:
    """Show a bar on standard error, if that is a terminal. Yields the call that advances it."""
    from rich import progress

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=stderr,
        transient=True,
        redirect_stdout=False,
        disable=not stderr.is_terminal,
    ) as bar:
        task = bar.add_task(printable(description), total=total)
        yield lambda: bar.advance(task)
