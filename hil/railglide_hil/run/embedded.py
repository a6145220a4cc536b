"""The service and its broker, started for one run of the bench."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, nullcontext
from typing import TYPE_CHECKING

from railglide.model.train import Train
from railglide.tables import Tables
from railglide_hil.run.broker import embedded_broker
from railglide_service.core.core import Core, train_only
from railglide_service.core.warm_up import warm_up
from railglide_service.interface.messages import Mode
from railglide_service.runtime.connection import Broker
from railglide_service.runtime.server import Server
from railglide_service.sfera.identity import USUAL_MODES, Identity, TrainRun

if TYPE_CHECKING:
    from railglide_hil.ground.side import Ground
    from railglide_service.runtime.state_dir import StateDirectory
    from railglide_service.sfera.requests import Waits


@asynccontextmanager
async def embedded_service(
    tables: Tables,
    train_id: str,
    address: Broker | None = None,
    mode: Mode = "ato",
    *,
    plain: bool = False,
) -> AsyncIterator[Broker]:
    """Serve at `address`, or on an embedded broker, and give the broker's address.

    `plain` is as for `warm_up`.
    """
    warm_up(tables, plain=plain)
    async with (
        nullcontext(address) if address else embedded_broker() as broker,
        _running(Server(Core(tables, mode), broker, train_id)),
    ):
        yield broker


@asynccontextmanager
async def sfera_service(
    train: Train,
    ground: Ground,
    train_id: str,
    broker: Broker,
    mode: Mode = "ato",
    waits: Waits | None = None,
    state_dir: StateDirectory | None = None,
    then: Sequence[Ground] = (),
) -> AsyncIterator[None]:
    """A service that knows only its train, and asks `ground` for the rest. `then` are the ground
    sides of the journeys that follow."""
    from railglide_service.sfera.duty import Duty  # only now: these bring lxml
    from railglide_service.sfera.link import Link
    from railglide_service.sfera.session import Session

    dossiers = {side.dossier.run: side.dossier for side in (ground, *then)}

    def session_for(run: TrainRun) -> Session:
        who = Identity(run, train_id, dossiers[run].manager, USUAL_MODES[mode])
        return Session(who, train, waits, mode, dossiers[run].series)

    tables = train_only(train)
    warm_up(tables)
    server = Server(Core(tables, mode), broker, train_id)
    link = Link(Duty(list(dossiers), session_for, repeats=not then), broker, server, state_dir)
    async with link.running(), _running(server):
        yield


@asynccontextmanager
async def _running(server: Server) -> AsyncIterator[None]:
    serving = asyncio.create_task(server.run())
    try:
        yield
    finally:
        server.stop()
        await serving
