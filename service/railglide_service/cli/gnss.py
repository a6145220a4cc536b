"""`railglide gnss`: states from a satellite receiver."""

from __future__ import annotations

import asyncio
import signal
import time
from collections.abc import Coroutine
from typing import Annotated

import typer

from railglide.cli.common import LineArgument, SeriesOption, tell, with_option_groups
from railglide.errors import InputError
from railglide.formats import load_line
from railglide.formats.recordings import load_recording
from railglide.geo.tracker import NEVER_ON_LINE, centre_line_of, track, with_gaps_filled
from railglide.model.geometry import Fix
from railglide.model.line import Line
from railglide_service.cli.broker import DEFAULT_BROKER, AccessOptions, BrokerOption, TrainIdOption
from railglide_service.gnss import sources, states
from railglide_service.interface import wire
from railglide_service.interface.messages import State
from railglide_service.runtime.connection import race
from railglide_service.runtime.logs import LogFormat, LogFormatOption, log_to_stderr

app = typer.Typer(add_completion=False)


@app.command()
@with_option_groups
def gnss(
    line_source: LineArgument,
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="gpsd://HOST:PORT or gpsd://HOST:PORT/DEVICE, a serial device that sends NMEA, or "
            "a recording in NMEA, gpsd's JSON, GPX or CSV.",
        ),
    ],
    train_id: TrainIdOption = None,
    broker: BrokerOption = DEFAULT_BROKER,
    *,
    access: AccessOptions,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Print each state as a line of JSON, without waiting. Send nothing."
        ),
    ] = False,
    baud: Annotated[
        int, typer.Option(metavar="N", min=300, max=4_000_000, help="Of a serial device.")
    ] = 9600,
    now: Annotated[
        bool, typer.Option("--now", help="Move a recording's times, so that it starts now.")
    ] = False,
    series: SeriesOption = None,
    log_format: LogFormatOption = LogFormat.AUTO,
) -> None:
    """Follow a train along LINE by a satellite receiver, and publish its states.

    Try: railglide gnss example:branch example:branch-run --dry-run
    """
    if train_id is None and not dry_run:
        raise InputError("give --train-id to say which train this is, or --dry-run")
    train_id = train_id or "dry-run"
    wire.topic(train_id, State)
    address, line = access.broker(broker), load_line(line_source, series=series)
    if fixes := sources.live_source(source, baud):
        centre_line_of(line)
    else:
        recorded = [*with_gaps_filled(load_recording(source))]
        shift = time.time() - recorded[0].time if now else 0.0
        recorded = [fix._replace(time=fix.time + shift) for fix in recorded]
        if dry_run:
            _print_all(line, recorded, source)
            return
        if not any(track(line, recorded)):
            raise InputError(f"{source}: {NEVER_ON_LINE}")
        fixes = sources.played(recorded)
    log_to_stderr(log_format, train_id=train_id)
    if dry_run:
        asyncio.run(_until_signalled(states.follow(line, fixes, _print)))
    else:
        asyncio.run(_until_signalled(states.publish(line, fixes, address, train_id)))


def _print(state: State) -> None:
    print(state.model_dump_json(), flush=True)


def _print_all(line: Line, fixes: list[Fix], source: str) -> None:
    seq = 0
    found = track(line, fixes, lambda doubt: tell(f"warning: {source}: {doubt}"))
    for seq, location in enumerate(found, 1):
        _print(states.state_of(location, seq))
    if not seq:
        raise InputError(f"{source}: {NEVER_ON_LINE}")


async def _until_signalled(work: Coroutine[object, object, None]) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await race(work, stop.wait())
