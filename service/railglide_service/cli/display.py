"""`railglide display`: the cab display."""

from __future__ import annotations

import asyncio
import logging
import signal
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
from railglide_service.display.server import cab_display
from railglide_service.interface import wire
from railglide_service.interface.messages import Advice
from railglide_service.runtime.connection import Broker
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
    log_format: LogFormatOption = LogFormat.AUTO,
) -> None:
    """Serve a web page that shows one train's advice, until interrupted. It only listens."""
    address = access.broker(broker)
    wire.topic(train_id, Advice)
    if not host.strip():  # an empty host would listen on every interface
        raise InputError("--host is empty")
    log_to_stderr(log_format, train_id=train_id)
    asyncio.run(_until_signalled(address, train_id, host, port, mph))


async def _until_signalled(broker: Broker, train_id: str, host: str, port: int, mph: bool) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with cab_display(broker, train_id, host, port, stop.set, mph=mph) as url:
        log.info("the cab display is at %s", url)
        await stop.wait()
