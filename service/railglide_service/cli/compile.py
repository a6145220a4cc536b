"""`railglide compile`: fill the cache of compiled code, at install time."""

from __future__ import annotations

import os
from functools import partial
from typing import Annotated

import typer

from railglide.cli.common import tell
from railglide.cli.progress import progress_bar
from railglide.errors import RailglideError

app = typer.Typer(add_completion=False)

_EXAMPLE = "example:shijiazhuang"  # its loss map needs kernels that other trains do not


@app.command("compile")
def compile_kernels(
    every_method: Annotated[
        bool, typer.Option("--all", help="The solvers other than pmp too, which serve never uses.")
    ] = False,
    portable: Annotated[
        bool,
        typer.Option(
            "--portable",
            help="For any processor of this architecture, so that the install can be copied.",
        ),
    ] = False,
) -> None:
    """Compile ahead of time, so that the service starts at once, even from a read-only install.

    Run it once after installing or upgrading, as the user who owns the install.
    """
    if portable:  # before Numba is loaded, here and in the second process
        os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    import railglide
    from railglide.compiled import IS_PLAIN, PLAIN_SWITCH, store
    from railglide.planning import METHODS
    from railglide.second_core import meanwhile
    from railglide.tables.margins import Margins
    from railglide_service.core.warm_up import failure_explained, warm_up

    if IS_PLAIN:
        raise RailglideError(f"with {PLAIN_SWITCH} set, no compiled code is stored")
    methods = METHODS if every_method else ("pmp",)
    line, train = railglide.load_line(_EXAMPLE), railglide.load_train(_EXAMPLE)
    with (
        failure_explained(),
        meanwhile(partial(warm_up, railglide.Tables(line, train, Margins(), ()))),
        progress_bar("Compiling", len(methods) + 2) as advance,
    ):
        for method in methods:
            railglide.plan(line, train, to_stop=1, supplement=0.1, method=method)
            advance()
        tables = railglide.build_tables(line, train)
        tables.lookup(tables.legs[0].start, 0.0, 2 * tables.legs[0].fastest_time)
        advance()
        warm_up(tables)
        advance()
    if store.failures:
        raise RailglideError(store.failures[0])
    tell("Compiled.")
