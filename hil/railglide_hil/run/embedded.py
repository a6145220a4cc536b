"""The service and its broker, started for one run of the bench."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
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
from railglide_service.sfera.identity import USUAL_MODES, Identity

if TYPE_CHECKING:
    from railglide_hil.ground.side import Ground
    from railglide_service.runtime.state_dir import StateDirectory
    from railglide_service.sfera.session import Waits


@asynccontextmanager
async def embedded_service(
    tables: Tables, train_id: str, address: Broker | None = None, mode: Mode = "ato"
) -> AsyncIterator[Broker]:
    """Serve at `address`, or on an embedded broker, and give the broker's address."""
    warm_up(tables)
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
) -> AsyncIterator[None]:
    """A service that knows only its train, and asks `ground` for the rest."""
    from railglide_service.sfera.link import Link  # only now: it brings lxml
    from railglide_service.sfera.session import Session

    tables, dossier = train_only(train), ground.dossier
    warm_up(tables)
    server = Server(Core(tables, mode), broker, train_id)
    who = Identity(dossier.run, train_id, dossier.manager, USUAL_MODES[mode])
    link = Link(Session(who, train, waits, mode), broker, server, state_dir)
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
