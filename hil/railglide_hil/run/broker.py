"""A broker inside this process, so that the bench needs nothing installed."""

from __future__ import annotations

import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import amqtt.broker

from railglide_service.runtime.connection import Broker

LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        port: int = probe.getsockname()[1]
        return port


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[Broker]:
    """Run amqtt on a free loopback port, open to any client of this machine."""
    # It warns of what is routine, such as a client leaving.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    address = Broker(LOOPBACK, free_port())
    server = amqtt.broker.Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{address.host}:{address.port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await server.start()
    try:
        yield address
    finally:
        await server.shutdown()
