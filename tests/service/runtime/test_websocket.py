"""MQTT in a WebSocket, through a proxy that holds its clients to RFC 6455."""

import asyncio
import contextlib
import tempfile
from types import SimpleNamespace

import aiomqtt
import pytest
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from railglide_hil.run.broker import LOOPBACK, embedded_broker, free_port
from railglide_service.runtime.connection import Broker, open_client, subscribe, watch
from tests.support.brokers import eventually


@pytest.fixture
async def proxy():
    """`sockets` has the server's end of each WebSocket, and `direct` is the broker behind."""
    sockets = []

    async def carry(socket):
        sockets.append(socket)
        reader, writer = await asyncio.open_connection(direct.host, direct.port)

        async def answer():
            while data := await reader.read(2**16):
                await socket.send(data)

        answering = asyncio.create_task(answer())
        with contextlib.closing(writer), contextlib.suppress(ConnectionClosed):
            async for data in socket:
                writer.write(data)
        answering.cancel()

    def redirect(socket, request):
        if request.path != "/mqtt":
            response = socket.respond(302, "")
            response.headers["Location"] = "/mqtt"
            return response
        return None

    async with (
        embedded_broker() as direct,
        serve(carry, LOOPBACK, 0, subprotocols=["mqtt"], process_request=redirect) as server,
    ):
        url = f"ws://{LOOPBACK}:{server.sockets[0].getsockname()[1]}"
        yield SimpleNamespace(
            url=url, address=Broker.parse(f"{url}/mqtt"), direct=direct, sockets=sockets
        )


@pytest.mark.parametrize("data", [b"", b"1234", bytes(125)], ids=len)
async def test_a_ping_is_answered_and_the_connection_lasts(proxy, data):
    heard = []
    async with asyncio.timeout(20), open_client(proxy.address, heard.append) as client:
        await subscribe(client, "a", 1)
        await (await proxy.sockets[0].ping(data))
        await client.publish("a", b"after", 1)
        assert (await eventually(lambda: heard))[0].payload == b"after"


async def test_the_last_message_before_leaving_arrives(proxy):
    heard = []
    async with open_client(proxy.direct, heard.append) as listener:
        await subscribe(listener, "a", 0)
        async with open_client(proxy.address, print) as client:
            await client.publish("a", bytes(500_000))
        assert len((await eventually(lambda: heard))[0].payload) == 500_000


@pytest.mark.parametrize("orderly", [True, False])
async def test_a_lost_websocket_is_noticed_and_leaves_nothing(
    proxy, orderly, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    async with asyncio.timeout(20), open_client(proxy.address, print, keepalive=600) as client:
        await proxy.sockets[0].close() if orderly else proxy.sockets[0].transport.abort()
        assert not list(tmp_path.iterdir())
        with pytest.raises(aiomqtt.MqttError, match="lost"):
            await watch(client)


async def test_a_redirection_does_not_get_the_login(proxy):
    with pytest.raises(aiomqtt.MqttError, match="302"):
        async with open_client(Broker.parse(f"{proxy.url}/elsewhere"), print):
            pass
    assert not proxy.sockets


async def test_no_server():
    with pytest.raises(aiomqtt.MqttError, match=r"[Cc]onnect"):
        async with open_client(Broker.parse(f"ws://{LOOPBACK}:{free_port()}"), print):
            pass
