"""The embedded broker's short path. Where both brokers run, Mosquitto gives the right answer."""

import asyncio
import random
from contextlib import asynccontextmanager

import pytest

from railglide_hil.run.broker import embedded_broker
from railglide_hil.run.short_path import ShortPathBroker
from railglide_service.runtime.connection import open_client, subscribe

CONNECT = b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x3c\x00\x01c"


@asynccontextmanager
async def listening(broker, pattern):
    """Yields the call that waits for so many messages, as topics and payloads."""
    heard = asyncio.Queue()

    async def first(count):
        async with asyncio.timeout(20):
            messages = [await heard.get() for _ in range(count)]
        return [(message.topic.value, message.payload) for message in messages]

    async with open_client(broker, heard.put_nowait) as client:
        await subscribe(client, pattern, 1)
        yield first


async def test_messages_of_any_size_and_kind_arrive_whole_and_in_order(broker):
    draw = random.Random(1)
    sizes = (0, 1, 120, 127, 128, 16_383, 16_384, 300_000)
    sent = [(draw.choice(("a/b", "a/ü")), draw.randbytes(draw.choice(sizes))) for _ in range(120)]
    async with listening(broker, "a/+") as first, open_client(broker, print) as sender:
        for topic, payload in sent:
            await sender.publish(topic, payload, qos=draw.choice((0, 0, 1)))
        assert await first(len(sent)) == sent


async def test_only_subscribers_get_a_message_and_a_retained_one_is_kept(broker):
    async with open_client(broker, print) as sender:
        async with listening(broker, "a") as first:
            await sender.publish("b", b"other", retain=True)
            await sender.publish("a/b", b"below")
            await sender.publish("a", b"own")
            assert await first(1) == [("a", b"own")]
        await sender.publish("a", b"to one that has left")
        await sender.publish("c", b"", qos=1)
        async with listening(broker, "#") as first:
            assert await first(1) == [("b", b"other")]


async def test_a_packet_may_come_byte_by_byte(broker):
    async with listening(broker, "a") as first:
        reader, writer = await asyncio.open_connection(broker.host, broker.port)
        writer.write(CONNECT)
        await reader.readexactly(4)
        for byte in b"\x30\x83\x01\x00\x01a" + bytes(128):
            writer.write(bytes([byte]))
            await asyncio.sleep(0)
        assert await first(1) == [("a", bytes(128))]
        writer.close()


async def test_states_take_the_short_path_again_once_an_order_is_through(monkeypatch):
    async with (
        embedded_broker() as broker,
        listening(broker, "#") as first,
        open_client(broker, print) as sender,
    ):
        await sender.publish("order", b"1", qos=1)
        await first(1)
        monkeypatch.setattr(ShortPathBroker, "_broadcast_message", lambda *_: pytest.fail("long"))
        await sender.publish("state", b"2")
        assert await first(1) == [("state", b"2")]
