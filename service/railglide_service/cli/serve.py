"""`railglide serve`: the onboard service."""

from __future__ import annotations

import asyncio
import contextlib
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from railglide.errors import InputError
from railglide.formats.characteristics import Series
from railglide_service.cli.broker import (
    DEFAULT_BROKER,
    FROM_ENVIRONMENT,
    BrokerOption,
    CaOption,
    CertOption,
    CredentialsOption,
    KeyOption,
    broker_from,
)
from railglide_service.interface import wire
from railglide_service.interface.messages import Status
from railglide_service.runtime.fail_safe import FailSafeCore
from railglide_service.runtime.logs import LogFormat, LogFormatOption, log_to_stderr
from railglide_service.runtime.process import favour_latency, run_until_signalled
from railglide_service.runtime.server import Server
from railglide_service.runtime.state_dir import StateDirectory
from railglide_service.sfera.duty_file import read_duty, runs_of
from railglide_service.sfera.identity import DRIVING_MODES, USUAL_MODES, Identity, TrainRun

_SFERA = "Journey from traffic management"

_GroundFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="As above, for --ground-broker.", rich_help_panel=_SFERA),
]

app = typer.Typer(add_completion=False)


class ModeChoice(StrEnum):
    ATO = "ato"
    DAS = "das"


@app.command(context_settings=FROM_ENVIRONMENT)
def serve(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            envvar="RAILGLIDE_FILE",
            help="Tables from railglide precompute; with --sfera, also a train.",
        ),
    ],
    train_id: Annotated[
        str, typer.Option(metavar="ID", help="The train's name in topics: railglide/v1/ID/state.")
    ],
    broker: BrokerOption = DEFAULT_BROKER,
    ca: CaOption = None,
    cert: CertOption = None,
    key: KeyOption = None,
    credentials: CredentialsOption = None,
    mode: Annotated[
        ModeChoice, typer.Option(help="Command the notch (ato), or advise a driver (das).")
    ] = ModeChoice.ATO,
    mph: Annotated[
        bool, typer.Option("--mph", help="In das mode, advise speeds in steps of 5 mph.")
    ] = False,
    encoding: Annotated[
        wire.Encoding, typer.Option(help="Of what is sent. Both are always read.")
    ] = wire.Encoding.MSGPACK,
    record: Annotated[
        Path | None,
        typer.Option(metavar="LOG", help="Log inputs and outputs, for railglide replay."),
    ] = None,
    record_size: Annotated[
        int,
        typer.Option(metavar="MB", min=1, max=100_000, help="Of the log with its older files."),
    ] = 1000,
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the journey and the limits here, for a restart."),
    ] = None,
    require_limits: Annotated[
        bool,
        typer.Option(
            "--require-limits",
            help="Hold the train until good limits are known, and while the latest are refused.",
        ),
    ] = False,
    log_format: LogFormatOption = LogFormat.AUTO,
    sfera: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COMPANY/NUMBER_DATE",
            help="Take line and journey by SFERA, for a train such as 1088/9232_2022-05-17. "
            "With --state-dir, repeat it for the journeys that follow.",
            rich_help_panel=_SFERA,
        ),
    ] = None,
    duty: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="In place of --sfera: the journeys, one to a line. It may change at any time. "
            "Needs --state-dir.",
            rich_help_panel=_SFERA,
        ),
    ] = None,
    series: Annotated[
        str | None,
        typer.Option(
            metavar="R150",
            help="Train series and braked weight, for limits that are given by them. "
            "If the ground names another, the lower speed holds.",
            rich_help_panel=_SFERA,
        ),
    ] = None,
    recipient: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="The infrastructure manager's company code. Needed with --sfera.",
            rich_help_panel=_SFERA,
        ),
    ] = None,
    device: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="This device's name and client id; by default the train id.",
            rich_help_panel=_SFERA,
        ),
    ] = None,
    topic_prefix: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Topic levels before 90940.", rich_help_panel=_SFERA),
    ] = None,
    driving_mode: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"Offered first in the handshake: {', '.join(DRIVING_MODES)}. By default "
            f"{USUAL_MODES['ato']} in ato mode, and {USUAL_MODES['das']} in das mode.",
            rich_help_panel=_SFERA,
        ),
    ] = None,
    ground_broker: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="The ground side's broker; by default --broker.",
            rich_help_panel=_SFERA,
        ),
    ] = None,
    ground_ca: _GroundFile = None,
    ground_cert: _GroundFile = None,
    ground_key: _GroundFile = None,
    ground_credentials: _GroundFile = None,
) -> None:
    """Run the onboard service: answer each state of a train, until interrupted.

    SIGHUP reads FILE again, for the next standstill. SIGTERM applies the brake and stops.
    """
    address = broker_from(broker, ca, cert, key, credentials)
    wire.topic(train_id, Status)
    # The train's password is not for another company's broker.
    ground, ground_files = address, (ground_ca, ground_cert, ground_key, ground_credentials)
    if ground_broker is not None:
        ground = broker_from(ground_broker, *ground_files, prefix="RAILGLIDE_GROUND")
    elif any(ground_files):
        raise InputError("the ground side's certificates and credentials need --ground-broker")
    if sfera and duty:
        raise InputError("--sfera and --duty each name the journeys: give one of them")
    identity = None
    runs = read_duty(duty) if duty else runs_of(("--sfera", name) for name in sfera or ())
    if (duty or runs[1:]) and state_dir is None:
        raise InputError(
            "--duty, or --sfera more than once, needs --state-dir: "
            "without it a restart would drive by the first journey's line"
        )
    named_series = None if series is None else Series.parse(series)
    if runs:
        if recipient is None:
            given = "--duty" if duty else "--sfera"
            raise InputError(
                f"{given} needs --recipient, the infrastructure manager's company code"
            )
        offered = USUAL_MODES[mode] if driving_mode is None else driving_mode
        name = train_id if device is None else device
        identity = Identity(runs[0], name, recipient, offered, topic_prefix or "")
    elif {recipient, device, topic_prefix, driving_mode, ground_broker, series} != {None}:
        raise InputError(
            "--recipient, --device, --topic-prefix, --driving-mode, --series and --ground-broker "
            "need --sfera or --duty"
        )

    directory = None if state_dir is None else StateDirectory(state_dir, train_id)

    # Only now, since these take a while to load and the options may be wrong.
    from railglide_service.core.core import Core, train_only
    from railglide_service.core.warm_up import warm_up
    from railglide_service.recording.recorder import Recorder, header_for
    from railglide_service.recording.writer import Writer
    from railglide_service.runtime.reload import read_file, reread

    if identity:
        from railglide.formats import load_train

        core = Core(train_only(load_train(file)), mode.value, mph=mph)
    else:
        core = Core(read_file(Path(file)), mode.value, mph=mph)
    train = core.tables.train
    log_to_stderr(log_format, train_id=train_id)
    with contextlib.ExitStack() as stack:
        recording = None
        if record is not None:
            writer = Writer(record, record_size * 10**6, header_for(core, train_id, mode.value))
            stack.callback(writer.close)
            recording = Recorder(core, writer).record
        warm_up(core.tables)
        server = Server(
            FailSafeCore(core, -train.brake_notches if mode is ModeChoice.ATO else None, recording),
            address,
            train_id,
            encoding,
            check_journey=core.journey_error,
            state_dir=directory,
            require_limits=require_limits,
            tables_digest=lambda: core.file.sha256 if core.file else None,
        )
        beside: contextlib.AbstractAsyncContextManager[None] = contextlib.nullcontext()
        if identity:
            from railglide_service.sfera.duty import Duty
            from railglide_service.sfera.link import Link
            from railglide_service.sfera.session import Session

            def session_for(run: TrainRun, who: Identity = identity) -> Session:
                return Session(replace(who, run=run), train, mode=mode.value, series=named_series)

            journeys = Duty(runs, session_for, repeats=len(sfera or ()) == 1)
            beside = Link(journeys, ground, server, directory, duty).running()
        favour_latency()
        reload = None if identity else partial(reread, Path(file), core)
        asyncio.run(run_until_signalled(server, beside, reload))
