"""The real service through Mosquitto, while the broker or the service loses what it knew."""

import asyncio
import signal

import pytest

from railglide import build_tables
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.interface.messages import Command, Journey, Limits, Receipt, Status
from railglide_service.recording.replay import replay
from railglide_service.runtime.connection import open_client
from railglide_service.runtime.state_dir import StateDirectory
from tests.support import cases
from tests.support.brokers import Client

EPOCH = 1.8e9
LINE, TRAIN = cases.line(stops=(0, 3000)), cases.train()
SCHEDULE = Schedule.of(LINE, cases.timetable([190]))
JOURNEY = SCHEDULE.journey("j", EPOCH)
FAR, NEAR = Limits(authority_m=2500), Limits(authority_m=300)


@pytest.fixture
def loop():
    return ClosedLoop(LINE, TRAIN, SCHEDULE, sensors=Sensors(2), epoch=EPOCH)


@pytest.fixture(scope="module")
def served_tables():
    return build_tables(LINE, TRAIN)


def drive(client, loop, seconds):
    """Returns where the train is then."""
    end = loop.time + seconds
    client.drive(loop, until=lambda: loop.time >= end)
    return loop.vehicle.position


def kept(folder, authority):
    orders = StateDirectory(folder, "t").read("orders")
    return orders and (orders["limits"]["newest"] or {}).get("authority_m") == authority


def test_a_broker_that_comes_back_with_older_orders_loosens_nothing(
    mosquitto, serve, loop, tmp_path
):
    service = serve("--record", tmp_path / "log")
    with Client(mosquitto.address) as client:
        client.send(FAR)
        client.send(JOURNEY)
        drive(client, loop, 8)
        mosquitto.save()
        client.send(NEAR)
        drive(client, loop, 1)
    mosquitto.kill()
    mosquitto.start()
    service.wait_for(times=2)
    with Client(mosquitto.address) as client:
        assert 295 < drive(client, loop, 50) < 300
        client.status("degraded", "the broker replayed limits")
        client.send(FAR)
        assert drive(client, loop, 10) > 310
        client.status("running")
        mosquitto.save()
        client.send(Journey(id="cancelled", stops=()))
        client.status("idle")
    mosquitto.kill()
    mosquitto.start()
    service.wait_for(times=3)
    with Client(mosquitto.address) as client:
        drive(client, loop, 20)
        assert loop.vehicle.standing
        client.status("degraded", "the broker replayed journey")
    service.process.terminate()
    service.process.wait(20)
    assert replay(tmp_path / "log").differences == []


def test_malformed_retained_limits_hold_the_train_until_good_ones_come(mosquitto, serve, loop):
    with Client(mosquitto.address) as client:
        client.publish(Limits, b'{"authority_m": "600"}')
        client.send(JOURNEY)
        serve()
        assert drive(client, loop, 30) == 0
        assert "authority_m: input should be" in client.status("degraded", "is held").reason
        client.send(FAR.model_copy(update={"seq": 5}))
        assert drive(client, loop, 8) > 5
        client.status("running")
        client.send(NEAR.model_copy(update={"seq": 4}))
        client.status("degraded", "its seq 4 is lower than 5")


def test_required_limits(mosquitto, serve, loop):
    serve("--require-limits")
    with Client(mosquitto.address) as client:
        client.send(JOURNEY)
        assert drive(client, loop, 15) == 0
        client.status("degraded", "held until good limits")
        client.send(FAR)
        assert drive(client, loop, 10) > 5
        client.publish(Limits, b"")
        drive(client, loop, 15)
        assert loop.vehicle.standing
        client.status("degraded", "the payload is empty")


def test_the_state_directory_outlasts_service_and_broker(mosquitto, serve, loop, tmp_path):
    folder = tmp_path / "state"
    service = serve("--state-dir", folder)
    with Client(mosquitto.address) as client:
        client.send(JOURNEY)
        client.send(NEAR)
        client.publish(Limits, b"")
        drive(client, loop, 10)
        client.until(lambda: kept(folder, 300))
    service.kill()
    mosquitto.kill()
    mosquitto.start()
    service = serve("--state-dir", folder)
    with Client(mosquitto.address, kinds=(Command, Status, Receipt)) as client:
        assert 295 < drive(client, loop, 50) < 300
        client.status("degraded", "limits refused: the payload is empty")

        # Limits that are published while the service is down count, since the broker lost none.
        client.send(Limits(authority_m=301))
        client.until(lambda: Receipt in client.last and kept(folder, 301))
        service.kill()
        client.send(FAR)
        service = serve("--state-dir", folder)
        assert drive(client, loop, 10) > 310

        service.kill()
        (folder / "t.orders").write_bytes((folder / "t.orders").read_bytes()[:-1])
        serve("--state-dir", folder)
        client.send(JOURNEY)
        drive(client, loop, 20)
        assert loop.vehicle.standing
        client.status("degraded", "t.orders is damaged: its checksum is wrong")
        client.send(FAR)
        drive(client, loop, 5)
        assert not loop.vehicle.standing


def test_no_client_id_that_can_be_known_throws_the_service_off(mosquitto, serve, loop):
    service = serve()

    async def connect_as(identifier):
        async with open_client(mosquitto.address, lambda _: None, identifier=identifier):
            pass

    with Client(mosquitto.address) as client:
        asyncio.run(connect_as("railglide-t"))
        drive(client, loop, 2)
    assert "lost" not in service.said


def test_a_service_that_wakes_after_its_relief_leaves_one_in_command(mosquitto, serve, loop):
    first = serve()
    second = serve(until="another service has train id t")
    with Client(mosquitto.address) as client:
        client.send(JOURNEY)
        first.process.send_signal(signal.SIGSTOP)
        drive(client, loop, 1)
        first.process.send_signal(signal.SIGCONT)
        client.until(lambda: (first.said + second.said).count("standing by") >= 2)
        drive(client, loop, 1)
        answers = []
        client.heard = lambda kind, _: answers.append(kind)
        drive(client, loop, 10)
    assert 20 <= answers.count(Command) <= 22
