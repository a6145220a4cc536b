"""Keeps a `ViewState` up to date from the broker. It subscribes, and never publishes."""

from __future__ import annotations

import asyncio
import logging
import time

import aiomqtt

from railglide.errors import InputError
from railglide_service.display.view_state import KINDS, ViewState
from railglide_service.interface import wire
from railglide_service.runtime.connection import AccessError, Broker, open_client, subscribe, watch

_RETRY_S = 0.5

log = logging.getLogger("railglide.display")


async def follow(view_state: ViewState, broker: Broker) -> None:
    """Run until cancelled, and connect again whenever the broker is lost.

    Raises `InputError` for wrong credentials or certificates, unless they have once worked.
    """
    kinds = {wire.topic(view_state.train_id, kind): kind for kind in KINDS}
    complaints: dict[str, str] = {}

    def complain(subject: str, text: str) -> None:
        if complaints.get(subject) != text:
            complaints[subject] = text
            log.warning("%s: %s", subject, text)

    def deliver(raw: aiomqtt.Message) -> None:
        kind = kinds.get(raw.topic.value)
        # Retained advice is of unknown age, and would be mistaken for new.
        if kind is None or (raw.retain and not kind.retained):
            return
        try:
            view_state.take(wire.decode(kind, raw.payload), time.monotonic())
        except wire.PayloadError as error:
            complain(f"{kind.topic} refused", str(error))

    admitted = False
    while True:
        try:
            async with open_client(broker, deliver) as client:
                admitted = True
                for topic, kind in kinds.items():
                    await subscribe(client, topic, kind.qos)
                view_state.connect()
                complaints.clear()
                log.info("following train %s at %s", view_state.train_id, broker)
                await watch(client)
        except aiomqtt.MqttError as error:
            if isinstance(error, AccessError) and not admitted:
                raise InputError(f"cannot use the broker at {broker}: {error}") from None
            complain(str(broker), f"{error}; trying again")
        view_state.disconnect()
        await asyncio.sleep(_RETRY_S)
