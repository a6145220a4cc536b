"""The options that say where a recording runs, if its only place is the distance to the stop."""

from __future__ import annotations

from typing import Annotated

import typer

_WHEN = "of a recording whose distances to the stop fit the line in several places."

FirstStopOption = Annotated[
    str | None, typer.Option("--from", metavar="STOP", help=f"The first stop {_WHEN}")
]
LastStopOption = Annotated[
    str | None, typer.Option("--to", metavar="STOP", help=f"The last stop {_WHEN}")
]
