"""What the page may send, and when, through Mosquitto."""

import asyncio
import contextlib
import json

import aiohttp
import pytest

from railglide_service.cli.broker import broker_from
from railglide_service.display import choosing, feed, server
from railglide_service.display.trips import read_trips
from railglide_service.interface import wire
from railglide_service.interface.messages import Journey, State, Status
from tests.deploy.shipped import Account, shipped_broker
from tests.service.display.day import zurich
from tests.support.brokers import Client

NOW = zurich("2027-01-05 07:55")
OUT = "out 1 2027-01-05T08:00:00+01:00"


def state(speed=0.0):
    return State(seq=1, time=NOW, position_m=0, speed_ms=speed)


@contextlib.asynccontextmanager
async def page_of(broker, trips_file, train_id="t"):
    trips = trips_file and read_trips(str(trips_file))
    async with (
        server.cab_display(broker, train_id, "127.0.0.1", 0, trips=trips) as url,
        aiohttp.ClientSession(url, headers={"Origin": url.rstrip("/")}) as session,
    ):
        yield session


async def until(web, refused, meanwhile):
    """Until the list is refused for this reason, or for none."""
    async with asyncio.timeout(20):
        while (await (await web.get("/trips")).json()).get("refused") != refused:
            meanwhile()
            await asyncio.sleep(0.01)


async def choose(web, trip=OUT, **options):
    answer = await web.post("/trips", json={"trip": trip}, **options)
    return answer.status, (await answer.json()).get("refused")


def retained(mosquitto):
    with Client(mosquitto.address, kinds=(Journey, State)) as client:
        client.send(state())  # which comes back after all that is retained
        client.until(lambda: State in client.last)
        return client.last.get(Journey)


@pytest.fixture
def train(mosquitto):
    with Client(mosquitto.address) as client:
        yield client


@pytest.fixture
async def web(mosquitto, trips_file, train):
    async with page_of(mosquitto.address, trips_file) as session:
        await until(session, None, lambda: train.send(state()))
        yield session


async def test_without_trips_there_is_nothing_to_list_or_send(mosquitto):
    async with page_of(mosquitto.address, None) as web:
        assert (await web.get("/trips")).status == 404
        assert (await web.post("/trips", json={"trip": None})).status == 405


async def test_a_trip_is_retained_and_ended_and_the_rate_is_limited(web, mosquitto):
    assert await choose(web) == (200, None)
    journey = retained(mosquitto)
    assert (journey.id, journey.stops[0].departure) == (OUT, NOW + 300)
    for _ in range(choosing.MAX_CHOICES - 1):
        assert await choose(web, None) == (200, None)
    assert await choose(web) == (429, "rate")
    assert retained(mosquitto).stops == ()


async def test_only_a_train_that_is_known_to_stand_gets_a_trip(mosquitto, trips_file, train):
    stops = [{"position_m": 0, "departure": NOW, "hold": True}, {"position_m": 9, "arrival": 2e9}]
    held = Journey(id="from control", stops=stops)
    async with page_of(mosquitto.address, trips_file) as web:
        for why, messages in [
            ("state", []),
            ("moving", [state(0.5)]),
            ("state", [state(), Status(state="degraded", faults=("sensors",))]),
            ("moving", [state(-0.5), Status(state="idle")]),
            ("held", [state(), held]),
            ("state", []),  # the last has grown stale
        ]:
            await until(web, why, lambda messages=messages: [*map(train.send, messages)])
            assert [await choose(web), await choose(web, None)] == [(409, why)] * 2
    assert retained(mosquitto) == held


async def test_only_its_own_page_can_send_and_only_a_trip_on_offer(web, mosquitto):
    for origin in ("http://other.example", "http://127.0.0.1:1", "null", ""):
        assert await choose(web, headers={"Origin": origin}) == (403, "origin")
    assert await choose(web, headers={"Sec-Fetch-Site": "same-site"}) == (403, "origin")
    assert await choose(web, headers={"Content-Type": "text/plain"}) == (415, "type")
    assert await choose(web, "x" * 5000) == (413, "size")
    for trip in ("out 1", OUT.replace("-05T", "-09T")):
        assert await choose(web, trip) == (404, "trip")
    for body in ("", "{}", "[" * 4000, '{"trip": 0}', json.dumps({"trip": OUT, "stops": []})):
        answer = await web.post("/trips", data=body, headers={"Content-Type": "application/json"})
        assert answer.status == 400, body
    assert "Access-Control-Allow-Origin" not in (await web.options("/trips")).headers
    assert retained(mosquitto) is None


@pytest.mark.parametrize("on_loopback", [True, False])
async def test_a_name_that_was_pointed_at_the_display_is_refused(
    mosquitto, trips_file, train, monkeypatch, on_loopback
):
    monkeypatch.setattr(server, "_is_loopback", lambda _: on_loopback)  # as with another --host
    async with page_of(mosquitto.address, trips_file) as web:
        await until(web, None, lambda: train.send(state()))
        for host, allowed in {"other.example": False, "192.0.2.7:80": not on_loopback}.items():
            headers = {"Host": host, "Origin": f"http://{host}"}
            answer = await web.post("/trips", json={"trip": OUT}, headers=headers)
            assert answer.status == (200 if allowed else 403)
            assert (retained(mosquitto) is not None) == allowed


async def test_the_shipped_acl_takes_it_from_the_drivers_account_alone(
    program, trips_file, monkeypatch
):
    for name in ("openssl", "mosquitto_passwd"):
        program(name)
    with (
        shipped_broker(program("mosquitto"), "101") as broker,
        Account(broker, "train-101") as train,
    ):
        for account, answer in (("driver", (200, None)), ("display", (502, "failed"))):
            login = broker.secrets / f"{account}-101.credentials"
            address = broker_from(broker.url, broker.secrets / "ca.crt", None, None, login)
            async with page_of(address, trips_file, "101") as web:
                topic = wire.topic("101", State)
                await until(web, None, lambda t=topic: train.publish(t, wire.encode(state())))
                assert await choose(web) == answer
            monkeypatch.setattr(feed, "_ECHO_S", 0.2)  # the next has none to wait for
