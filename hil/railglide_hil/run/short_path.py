"""amqtt, with a short path for states and commands.

amqtt takes each message through some ten tasks, which is slower than the controller itself. A
message with QoS 0 that is not retained needs none of that: its bytes go straight to each
subscriber. Sessions, wills, retained messages and acknowledgements stay with amqtt. This file alone
uses its private methods, so pyproject.toml bounds its version.
"""

from __future__ import annotations

import asyncio
import re
from functools import partial
from typing import Any

import amqtt.broker

_PUBLISH, _KIND = 0x30, 0xF0  # in a packet's first byte; the other bits are QoS and flags
_LONGEST_HEADER = 5  # bytes
_PLAIN_TOPIC = re.compile(rb"[\w ./-]+")  # amqtt checks any other


class ShortPathBroker(amqtt.broker.Broker):  # type: ignore[misc]
    """`under_way` counts the messages that amqtt has been given and has not yet sent on."""

    under_way = 0

    def forwards(self, packet: bytes, body: int) -> bool:
        """Send a packet on, if it can take the short path without overtaking another."""
        topic = packet[body + 2 : body + 2 + int.from_bytes(packet[body : body + 2])]
        if packet[0] != _PUBLISH or self.under_way or not _PLAIN_TOPIC.fullmatch(topic):
            return False
        name = topic.decode()
        for pattern, subscribers in self.subscriptions.items():
            wild = "+" in pattern or "#" in pattern
            matches = self._matches(name, pattern) if wild else name == pattern
            for session, _ in subscribers if matches else ():
                if session.transitions.state == "connected":
                    self._get_handler(session).writer.write(packet)
        return True

    async def _create_server_instance(
        self, listener: str, kind: Any, host: str, port: int, tls: None
    ) -> asyncio.Server:
        connection = partial(_Connection, self, listener)
        return await asyncio.get_running_loop().create_server(connection, host, port)

    async def _run_broadcast(self, sending: Any) -> None:
        await super()._run_broadcast(sending)
        asyncio.get_running_loop().call_soon(self._sent_on)  # after the tasks that write it

    def _sent_on(self) -> None:
        self.under_way = max(self.under_way - 1, 0)  # a will was not counted


class _Connection(asyncio.StreamReaderProtocol):
    """Cuts a client's bytes into packets, and gives amqtt those that are not forwarded."""

    def __init__(self, broker: ShortPathBroker, listener: str) -> None:
        serve = partial(broker.stream_connected, listener_name=listener)
        self._reader = asyncio.StreamReader()  # the base class holds it only weakly
        super().__init__(self._reader, serve)
        self._broker, self._unread, self._has_spoken = broker, bytearray(), False

    def data_received(self, data: bytes) -> None:
        self._unread += data
        while bounds := _first_packet(self._unread):
            body, end = bounds
            packet = bytes(self._unread[:end])
            del self._unread[:end]
            publishes = self._has_spoken and packet[0] & _KIND == _PUBLISH
            if not (publishes and self._broker.forwards(packet, body)):
                self._broker.under_way += publishes
                super().data_received(packet)
            self._has_spoken = True


def _first_packet(data: bytearray) -> tuple[int, int] | None:
    """Where its body starts and ends, once all of it is there (MQTT 3.1.1, section 2.2.3)."""
    length = 0
    for body, byte in enumerate(data[1:_LONGEST_HEADER], start=2):
        length |= (byte & 0x7F) << 7 * (body - 2)
        if byte < 0x80 or body == _LONGEST_HEADER:
            return (body, body + length) if body + length <= len(data) else None
    return None
