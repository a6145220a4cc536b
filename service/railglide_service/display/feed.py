"""Keeps a `ViewState` up to date from the broker, and publishes a journey if it is asked to."""

from __future__ import annotations

import asyncio
import logging
import time

import aiomqtt

from railglide.errors import InputError
from railglide_service.display.view_state import KINDS, ViewState
from railglide_service.interface import wire
from railglide_service.interface.messages import Journey, Message
from railglide_service.runtime.connection import AccessError, Broker, open_client, subscribe, watch

_RETRY_S = 0.5
_ECHO_S = 2.0  # a broker passes a message on as it acknowledges it

log = logging.getLogger("railglide.display")


class NotSentError(Exception):
    """The journey did not come back from the broker."""


class Feed:
    def __init__(self, view_state: ViewState, broker: Broker, publishes: bool = False) -> None:
        self._view_state, self._broker = view_state, broker
        kinds: tuple[type[Message], ...] = (*KINDS, Journey) if publishes else KINDS
        self._kinds = {wire.topic(view_state.train_id, kind): kind for kind in kinds}
        self._complaints: dict[str, str] = {}
        self._client: aiomqtt.Client | None = None
        self._awaited: dict[asyncio.Event, Journey] = {}

    async def follow(self) -> None:
        """Run until cancelled, and connect again whenever the broker is lost.

        Raises `InputError` for wrong credentials or certificates, unless they have once worked.
        """
        view_state, broker, admitted = self._view_state, self._broker, False
        while True:
            try:
                async with open_client(broker, self._deliver) as client:
                    admitted = True
                    for topic, kind in self._kinds.items():
                        await subscribe(client, topic, kind.qos)
                    self._client = client
                    view_state.connect()
                    self._complaints.clear()
                    log.info("following train %s at %s", view_state.train_id, broker)
                    await watch(client)
            except aiomqtt.MqttError as error:
                if isinstance(error, AccessError) and not admitted:
                    raise InputError(f"cannot use the broker at {broker}: {error}") from None
                self._complain(str(broker), f"{error}; trying again")
            self._client = None
            view_state.disconnect()
            await asyncio.sleep(_RETRY_S)

    async def publish(self, journey: Journey) -> None:
        """Now or never, since the train may be moving later. A broker acknowledges even what its
        ACL denies, so only the message's return shows that it was taken."""
        if self._client is None:
            raise NotSentError("there is no connection to the broker")
        topic, returned = wire.topic(self._view_state.train_id, Journey), asyncio.Event()
        self._awaited[returned] = journey
        try:
            payload = wire.encode(journey, wire.Encoding.JSON)
            await self._client.publish(topic, payload, journey.qos, journey.retained)
            async with asyncio.timeout(_ECHO_S):
                await returned.wait()
        except aiomqtt.MqttError as error:
            raise NotSentError(f"the broker did not confirm it: {error}") from None
        except TimeoutError:
            raise NotSentError(f"the broker dropped it: may this account write {topic}?") from None
        finally:
            del self._awaited[returned]

    def _deliver(self, raw: aiomqtt.Message) -> None:
        kind = self._kinds.get(raw.topic.value)
        # Retained advice is of unknown age, and would be mistaken for new.
        if kind is None or (raw.retain and not kind.retained):
            return
        try:
            message = wire.decode(kind, raw.payload)
            self._view_state.take(message, time.monotonic())
        except wire.PayloadError as error:
            self._complain(f"{kind.topic} refused", str(error))
            return
        for returned, journey in self._awaited.items():
            if message == journey:
                returned.set()

    def _complain(self, subject: str, text: str) -> None:
        if self._complaints.get(subject) != text:
            self._complaints[subject] = text
            log.warning("%s: %s", subject, text)
