"""Finding a broker and keeping a connection to it. The service and the bench share this."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Callable, Coroutine
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Any, Self
from urllib.parse import urlsplit

import aiomqtt

from railglide.errors import InputError
from railglide_service.runtime.credentials import Login, LoginFile, tls_context
from railglide_service.runtime.threads import on_a_thread

DEFAULT_PORT, DEFAULT_TLS_PORT = 1883, 8883
_PORTS = {"mqtt": DEFAULT_PORT, "mqtts": DEFAULT_TLS_PORT, "ws": 80, "wss": 443}
KEEPALIVE_S = 5
TIMEOUT_S = 5.0
_BAD_LOGIN = (4, 5, 134, 135)  # the codes of MQTT 3.1.1, and of 5


class AccessError(aiomqtt.MqttError):
    """Credentials or a certificate are wrong, which waiting seldom cures."""


@dataclass(frozen=True)
class Broker:
    """With a `websocket_path`, MQTT travels in a WebSocket."""

    host: str
    port: int = DEFAULT_PORT
    tls: ssl.SSLContext | None = field(default=None, repr=False)
    login: Login | LoginFile | None = field(default=None, repr=False)
    websocket_path: str | None = None

    @classmethod
    def parse(cls, url: str) -> Self:
        """Read `mqtt(s)://HOST:PORT` or `ws(s)://HOST:PORT/PATH`. Port and path may be left out."""
        if "@" in url:  # not repeated in the message, since it may hold a password
            raise InputError(
                "the broker's address must not hold a user name or password: see --credentials"
            )
        wrong = InputError(
            f"broker {url!r} is not of the form mqtt://HOST:PORT, mqtts://HOST:PORT, "
            "ws://HOST:PORT/PATH or wss://HOST:PORT/PATH"
        )
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
        except ValueError:
            raise wrong from None
        path = (parts.path or "/") if parts.scheme in ("ws", "wss") else None
        extra = (path is None and parts.path.strip("/")) or parts.query or parts.fragment
        odd = not host or " " in host + parts.path or not (host + parts.path).isprintable()
        if parts.scheme not in _PORTS or odd or port == 0 or extra:
            raise wrong
        tls = tls_context(None, None, None) if parts.scheme in ("mqtts", "wss") else None
        return cls(host, port or _PORTS[parts.scheme], tls, websocket_path=path)

    @property
    def protocol(self) -> str:
        """The URL's scheme, less the s of TLS."""
        return "mqtt" if self.websocket_path is None else "ws"

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        path = "" if self.websocket_path in (None, "/") else self.websocket_path
        return f"{self.protocol}{'s' if self.tls else ''}://{host}:{self.port}{path}"


@contextlib.asynccontextmanager
async def open_client(
    broker: Broker,
    on_message: Callable[[aiomqtt.Message], None],
    *,
    identifier: str | None = None,
    will: aiomqtt.Will | None = None,
    keepalive: int = KEEPALIVE_S,
) -> AsyncIterator[aiomqtt.Client]:
    """A connected client. It queues nothing: `on_message` gets each message."""

    class Handover(asyncio.Queue[aiomqtt.Message]):
        def put_nowait(self, item: aiomqtt.Message) -> None:
            on_message(item)

    library_log = _LibraryLog()
    login = await on_a_thread("login", broker.login.current) if broker.login else None
    async with contextlib.AsyncExitStack() as stack:
        try:
            client = aiomqtt.Client(
                **await stack.enter_async_context(_transport(broker)),
                username=login.username if login else None,
                password=login.password if login else None,
                logger=library_log,
                identifier=identifier,
                will=will,
                queue_type=Handover,
                keepalive=keepalive,
                timeout=TIMEOUT_S,
            )
            await stack.enter_async_context(client)
        except OSError as error:
            raise _explained(aiomqtt.MqttError(str(error)), error, broker) from None
        except aiomqtt.MqttError as error:
            raise _explained(error, library_log.tls_error or error.__context__, broker) from None
        yield client


@contextlib.asynccontextmanager
async def _transport(broker: Broker) -> AsyncIterator[dict[str, Any]]:
    """The arguments that tell aiomqtt how to reach the broker."""
    if broker.websocket_path is None:
        yield {
            "hostname": broker.host,
            "port": broker.port,
            "tls_context": broker.tls,
            # Nagle's algorithm would delay a small packet by 40 ms.
            "socket_options": [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        }
    else:
        # aiohttp is slow to load, and commands may be due on another connection.
        await on_a_thread("import", partial(import_module, "aiohttp"))
        from railglide_service.runtime.websocket import tunnel

        async with tunnel(str(broker), broker.tls, TIMEOUT_S) as path:
            yield {"hostname": path, "transport": "unix"}


class _LibraryLog(logging.Logger):
    """TLS 1.3 refuses a client's certificate after the handshake, and paho only logs that."""

    def __init__(self) -> None:
        super().__init__("mqtt", logging.ERROR)
        self.tls_error: ssl.SSLError | None = None

    def handle(self, record: logging.LogRecord) -> None:
        for argument in record.args or ():
            if isinstance(argument, ssl.SSLError):
                self.tls_error = argument


def _explained(error: aiomqtt.MqttError, cause: object, broker: Broker) -> aiomqtt.MqttError:
    if isinstance(cause, ssl.SSLCertVerificationError):
        why = cause.verify_message.rstrip(".")
        return AccessError(
            f"its certificate does not verify: {why}. Check the CA and the host name"
        )
    if isinstance(cause, ssl.SSLError):
        reason = (getattr(cause, "reason", None) or "").lower().replace("_", " ")
        if "alert" in reason and any(word in reason for word in ("cert", " ca", "handshake")):
            return AccessError(f"it wants a client certificate that it trusts ({reason})")
    if isinstance(error, aiomqtt.MqttCodeError) and error.rc in _BAD_LOGIN:
        return AccessError(
            "it refused the user name or password"
            if broker.login
            else "it wants a user name and password, and none is given: see --credentials"
        )
    return error


async def subscribe(client: aiomqtt.Client, topic: str, qos: int) -> None:
    """Subscribe, and raise `MqttError` if the broker says no."""
    (granted,) = await client.subscribe(topic, qos)
    if granted not in (0, 1, 2):
        raise aiomqtt.MqttError(f"the broker refused a subscription to {topic}")


async def watch(client: aiomqtt.Client) -> None:
    """Wait until the connection of a client from `open_client` is lost, and raise `MqttError`."""
    try:
        await anext(client.messages)
    except aiomqtt.MqttError:
        raise aiomqtt.MqttError("the connection was lost") from None


async def race(*work: Coroutine[object, object, object]) -> None:
    """Run all until one ends, stop the others, and raise what that one raised."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        # Repeated, because `wait_for` in Python 3.11 can swallow a cancellation.
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=0.05)
        errors = {task: task.exception() for task in tasks if not task.cancelled()}
    for task, error in errors.items():
        if error and task in done:
            raise error
