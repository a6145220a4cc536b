"""`railglide demo`: the whole product on the bundled Yizhuang line."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from railglide.cli.common import JsonOption, tell
from railglide.errors import InputError
from railglide_hil.cli.options import PlotOption

if TYPE_CHECKING:
    from railglide_service.runtime.connection import Broker

EXAMPLE = "example:yizhuang"
TRAIN_ID = "demo"
RATE_HZ = 5.0
WATCHABLE_PACE = 4.0

app = typer.Typer(add_completion=False)


@app.command()
def demo(
    as_json: JsonOption = False,
    plot: PlotOption = None,
    display: Annotated[
        bool, typer.Option("--display", help="Serve the cab display, and print its address.")
    ] = False,
    pace: Annotated[
        float | None,
        typer.Option(
            metavar="TIMES",
            help=f"Run at most this many times real time. With --display it is {WATCHABLE_PACE:g}.",
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="Of the display; 0 takes a free one.")
    ] = 0,
    realistic: Annotated[
        bool,
        typer.Option(
            "--realistic",
            help="Give the train a blended brake, uneven notches, an odometer and aged states.",
        ),
    ] = False,
) -> None:
    """Drive a simulated train along the Yizhuang line over MQTT, and show the saving."""
    if pace is not None and not pace >= 1:  # slower than real time, states would time out
        raise InputError(f"--pace must be 1 or more, not {pace:g}")
    if port and not display:
        raise InputError("--port needs --display")

    from railglide.formats import load_line, load_timetable, load_train
    from railglide_hil.cli.drive import BenchRun, check_plot, conclude
    from railglide_hil.run import realistic as metro
    from railglide_hil.run.sensors import Sensors

    check_plot(plot, [])
    line, train, timetable = load_line(EXAMPLE), load_train(EXAMPLE), load_timetable(EXAMPLE)
    if not as_json:
        tell(
            f"{line.name}: {len(timetable.calls) - 1} interstations, {line.length / 1e3:.1f} km, "
            "through an embedded MQTT broker."
        )
    session = BenchRun(
        line=line,
        train=train,
        timetable=timetable,
        sensors=Sensors(RATE_HZ),
        train_id=TRAIN_ID,
        plain=not realistic,
        pace=pace or (WATCHABLE_PACE if display else None),
        onlooker=partial(_display, port=port) if display else nullcontext,
    )
    if realistic:
        train = metro.as_metro(train)
        session = replace(
            session,
            train=train,
            actual=metro.METRO_DEVIATION.applied_to(train),
            sensors=metro.METRO_SENSORS,
            conditions=metro.METRO_CONDITIONS,
        )
    conclude(session.run(), line.name, as_json=as_json, plot=plot)


@asynccontextmanager
async def _display(broker: Broker, port: int) -> AsyncIterator[None]:
    from railglide_hil.run.broker import LOOPBACK
    from railglide_service.display.server import cab_display

    async with cab_display(broker, TRAIN_ID, LOOPBACK, port) as url:
        tell(f"The cab display is at {url} until the journey ends. Ctrl-C stops it.")
        yield
