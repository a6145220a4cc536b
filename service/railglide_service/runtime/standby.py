"""One service to a train: a second one stands by until the first is gone."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import secrets
import time
from collections.abc import Callable

import aiomqtt
from pydantic import Field

from railglide_service.interface import wire
from railglide_service.interface.messages import Advice, Command, State, Status
from railglide_service.runtime.connection import Broker, open_client, race, watch
from railglide_service.runtime.metrics import Counters, Latency

UNANSWERED_S = 2.0
"""A status can outlive its service in a broker's store. States left unanswered this long tell."""

log = logging.getLogger("railglide.service")


class SignedStatus(Status):
    """How the service is doing. It is also the last will."""

    added = ("faults", "notes")  # a null `tables` says that no file is in force

    instance: str | None = Field(default=None, description="New with each start of a service")
    counters: Counters | None = Field(default=None, description="Null in the last will")
    latency: Latency | None = Field(default=None, description="Null until a state is answered")


class SupersededError(aiomqtt.MqttError):
    """Two services have found themselves serving one train, and this one gives way."""


def secret_client_id(train_id: str) -> str:
    """A broker lets any account take over a client id that it knows."""
    return f"railglide-{train_id}-{secrets.token_hex(12)}"


async def defend_turn(
    statuses: asyncio.Queue[bytes], instance: str, reassert: Callable[[], None]
) -> None:
    """Read the live statuses of a train while serving it. The lower instance keeps the train."""
    while True:
        with contextlib.suppress(wire.PayloadError):
            status = wire.decode(SignedStatus, await statuses.get())
            if status.instance in (None, instance):
                continue
            if status.state != "offline" and str(status.instance) < instance:
                raise SupersededError("another service has taken this train")
            reassert()  # against a rival, or against the late will of a service before this one


async def wait_for_turn(
    broker: Broker, train_id: str, instance: str, on_connect: Callable[[], None]
) -> None:
    """Return once no other service drives this train, which as a rule is at once."""
    # Status first: its retained message is then in before the last subscription is granted.
    topics = {wire.topic(train_id, kind): kind for kind in (Status, Command, Advice, State)}
    vacant = asyncio.Event()
    vacant.set()
    unanswered_since: float | None = None

    def hear(message: aiomqtt.Message) -> None:
        nonlocal unanswered_since
        kind = topics.get(message.topic.value)
        if kind is Status:
            with contextlib.suppress(wire.PayloadError):
                status = wire.decode(SignedStatus, message.payload)
                if status.state == "offline" or status.instance == instance:
                    vacant.set()
                else:
                    vacant.clear()
        elif kind is not State:
            unanswered_since = None
        elif not message.retain:
            unanswered_since = unanswered_since or time.monotonic()
            if time.monotonic() - unanswered_since > UNANSWERED_S:
                vacant.set()

    async def listen(client: aiomqtt.Client) -> None:
        for topic in topics:
            await client.subscribe(topic)
        if not vacant.is_set():
            log.error("another service has train id %s on %s: standing by", train_id, broker)
            await vacant.wait()
            log.warning("the other service is gone or does not answer: taking over")

    async with open_client(broker, hear, identifier=secret_client_id(train_id)) as client:
        on_connect()
        await race(listen(client), watch(client))
