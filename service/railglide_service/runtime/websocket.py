"""Carries MQTT in a WebSocket, for a client that connects to a local socket.

paho's own WebSocket answers a ping without a mask, on which a server must close the connection
(RFC 6455, section 5.1).
"""

from __future__ import annotations

import asyncio
import contextlib
import socket
import ssl
from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import aiohttp

_READ_BYTES = 2**16
_CLOSING_S = 1.0  # for the last packets to leave; a dead link must not delay the next connection


@contextlib.asynccontextmanager
async def tunnel(url: str, tls: ssl.SSLContext | None, seconds: float) -> AsyncIterator[str]:
    """Open a WebSocket within `seconds`, or raise `OSError`. Yields the path of a Unix socket that
    takes one connection, and carries its bytes both ways."""
    tracing = aiohttp.TraceConfig()
    tracing.on_request_redirect.append(_refuse_redirection)
    async with aiohttp.ClientSession(trace_configs=[tracing]) as session:
        remote = await _connect(session, url, tls, seconds)
        # Only this user can enter the folder, so no other gets the broker's trust in a certificate.
        folder = TemporaryDirectory(prefix="railglide-")
        with folder, socket.socket(socket.AF_UNIX) as listener:
            path = str(Path(folder.name, "mqtt"))
            listener.bind(path)
            listener.listen(1)
            listener.setblocking(False)

            async def carry() -> None:
                local, _ = await asyncio.get_running_loop().sock_accept(listener)
                folder.cleanup()  # now, since a process that is killed would leave it behind
                await _relay(remote, *await asyncio.open_unix_connection(sock=local))

            carrying = asyncio.create_task(carry())
            try:
                yield path
            finally:
                with contextlib.suppress(OSError):  # which `TimeoutError` is, too
                    await asyncio.wait_for(carrying, _CLOSING_S)


async def _refuse_redirection(session: object, context: object, redirection: Any) -> None:
    """The login would go to a host that the user has not named, perhaps without TLS."""
    raise ConnectionError(_refusal(redirection.response.status))


def _refusal(status: int) -> str:
    return f"it answers with HTTP status {status}, and opens no WebSocket: check the path"


async def _connect(
    session: aiohttp.ClientSession, url: str, tls: ssl.SSLContext | None, seconds: float
) -> aiohttp.ClientWebSocketResponse:
    origin = "/".join(url.replace("ws", "http", 1).split("/")[:3])
    try:
        async with asyncio.timeout(seconds):
            # As over TCP, each receiver has its own limit on the size of a message.
            return await session.ws_connect(
                url, protocols=["mqtt"], origin=origin, ssl=tls or True, max_msg_size=0
            )
    except TimeoutError:
        raise ConnectionError("timed out") from None
    except aiohttp.ClientResponseError as error:
        raise ConnectionError(_refusal(error.status)) from None
    except aiohttp.ClientError as error:
        if isinstance(error.__cause__, OSError):  # it tells what is wrong with a certificate
            raise error.__cause__ from None
        raise ConnectionError(str(error)) from None


async def _relay(
    remote: aiohttp.ClientWebSocketResponse,
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
) -> None:
    """Until either side closes, which closes the other."""

    async def receive() -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, aiohttp.ClientError):
            async for message in remote:  # this also answers pings
                if message.type is aiohttp.WSMsgType.BINARY:
                    writer.write(message.data)
                    await writer.drain()

    receiving = asyncio.create_task(receive())
    try:
        with contextlib.closing(writer), contextlib.suppress(OSError, aiohttp.ClientError):
            while data := await reader.read(_READ_BYTES):
                await remote.send_bytes(data)
            await remote.close()
    finally:
        receiving.cancel()
