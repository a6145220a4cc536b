"""`railglide display`: the cab display."""

from __future__ import annotations

import asyncio
import logging
import signal
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from functools import partial
from typing import Annotated

import typer

from railglide.cli.common import with_option_groups
from railglide.errors import InputError
from railglide_service.cli.broker import (
    DEFAULT_BROKER,
    FROM_ENVIRONMENT,
    AccessOptions,
    BrokerOption,
)
from railglide_service.display.languages import language_named
from railglide_service.display.server import cab_display
from railglide_service.display.trips import read_trips
from railglide_service.interface import wire
from railglide_service.interface.messages import Advice
from railglide_service.runtime.logs import LogFormat, LogFormatOption, log_to_stderr

log = logging.getLogger("railglide.display")

app = typer.Typer(add_completion=False)


@app.command(context_settings=FROM_ENVIRONMENT)
@with_option_groups
def display(
    train_id: Annotated[str, typer.Option(metavar="ID", help="The train to follow.")],
    broker: BrokerOption = DEFAULT_BROKER,
    *,
    access: AccessOptions,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen. All who reach it can see the page."),
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="Of the page; 0 takes a free one.")
    ] = 8080,
    mph: Annotated[bool, typer.Option("--mph", help="Show mph, miles and yards.")] = False,
    language: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="en, de, fr, es or zh. By default the browser's."),
    ] = None,
    trips: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Let the driver choose one of these trips as the journey."
        ),
    ] = None,
    line: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The line or tables, if the trips' file has no line."),
    ] = None,
    log_format: LogFormatOption = LogFormat.AUTO,
) -> None:
    """Serve a web page that shows one train's advice, until interrupted.

    Without --trips it only listens.
    """
    address = access.broker(broker)
    wire.topic(train_id, Advice)
    if not host.strip():  # an empty host would listen on every interface
        raise InputError("--host is empty")
    if line is not None and trips is None:
        raise InputError("--line needs --trips")
    spoken = None if language is None else language_named(language)
    offered = None if trips is None else read_trips(trips, line)
    log_to_stderr(log_format, train_id=train_id)
    serve = partial(
        cab_display, address, train_id, host, port, mph=mph, language=spoken, trips=offered
    )
    asyncio.run(_until_signalled(serve))


async def _until_signalled(
    serve: Callable[[Callable[[], None]], AbstractAsyncContextManager[str]],
) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with serve(stop.set) as url:
        log.info("the cab display is at %s", url)
        await stop.wait()
