"""What `journey` and `limits` share: `--dry-run`, and publishing one retained message."""

from __future__ import annotations

import asyncio
import contextlib
import time
from typing import Annotated

import aiomqtt
import typer

from railglide.cli.common import stdout, tell
from railglide.errors import InputError
from railglide.text import printable
from railglide_service.interface import wire
from railglide_service.interface.messages import Journey, Message, Status
from railglide_service.runtime.connection import (
    AccessError,
    Broker,
    open_client,
    race,
    subscribe,
    watch,
)

_RETRY_S = 2.0

MayBeLateOption = Annotated[
    float,
    typer.Option(
        metavar="S",
        min=0,
        max=86_400,
        help="Allow this much lateness at all stops but the last, where that saves energy.",
    ),
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Print the message as JSON, and send nothing.")
]


def send(
    message: Message, summary: str, broker: Broker, train_id: str | None, *, dry_run: bool
) -> None:
    """Publish as JSON, wait for the broker's acknowledgement, and say what was sent."""
    if dry_run:
        print(message.model_dump_json(indent=2))
        return
    if train_id is None:
        raise InputError("give --train-id to say which train this is for, or --dry-run")
    topic = wire.topic(train_id, type(message))
    asyncio.run(_publish(broker, topic, message))
    stdout.print(printable(f"Sent to {topic} at {broker}, retained:\n{summary}"), soft_wrap=True)


def wait_until_complete(broker: Broker, train_id: str, journey: Journey) -> None:
    """Outlasts a restart of the broker or the service. Raises if another journey takes over."""
    while True:
        try:
            return asyncio.run(_completion(broker, train_id, journey))
        except AccessError as error:
            raise InputError(f"cannot use the broker at {broker}: {error}") from None
        except aiomqtt.MqttError as error:
            tell(f"warning: lost the broker at {broker}, and trying again: {error}")
            time.sleep(_RETRY_S)


async def _completion(broker: Broker, train_id: str, journey: Journey) -> None:
    kinds: tuple[type[Journey | Status], ...] = (Journey, Status)
    topics = {wire.topic(train_id, kind): kind for kind in kinds}
    received: asyncio.Queue[aiomqtt.Message] = asyncio.Queue()

    async def read() -> None:
        while raw := await received.get():
            with contextlib.suppress(wire.PayloadError):
                said = wire.decode(topics[raw.topic.value], raw.payload)
                if isinstance(said, Journey) and said.id != journey.id:
                    raise InputError(f"journey {said.id} has taken over, so no more are sent")
                if isinstance(said, Status) and said.journey_id == journey.id and said.is_complete:
                    return

    async with open_client(broker, received.put_nowait) as client:
        for topic, kind in topics.items():
            await subscribe(client, topic, kind.qos)
        await race(read(), watch(client))


async def _publish(broker: Broker, topic: str, message: Message) -> None:
    payload = wire.encode(message, wire.Encoding.JSON)
    failure = f"cannot reach the broker at {broker}, so nothing was sent"
    try:
        async with open_client(broker, lambda _: None) as client:
            failure = f"the broker at {broker} did not confirm the message, which may be lost"
            await client.publish(topic, payload, message.qos, message.retained)
    except AccessError as error:
        raise InputError(f"cannot use the broker at {broker}: {error}") from None
    except aiomqtt.MqttError as error:
        raise InputError(f"{failure}: {error}") from None
