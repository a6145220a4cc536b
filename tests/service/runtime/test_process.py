"""The real service as a process of its own, through Mosquitto, while things go wrong."""

import json
import resource
import subprocess
from pathlib import Path

import jsonschema
import msgpack
import pytest

from railglide import build_tables
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.interface import wire
from railglide_service.interface.messages import (
    Advice,
    Command,
    Journey,
    Limits,
    Plan,
    State,
    Status,
)
from railglide_service.recording.replay import replay
from tests.support import cases
from tests.support.brokers import PROGRAM, Client

ROOT = Path(__file__).parents[3]
EPOCH = 1.8e9
LINE, TRAIN = cases.line(), cases.train()
SCHEDULE = Schedule.of(LINE, cases.timetable([125]))
JOURNEY = SCHEDULE.journey("good", EPOCH)
SLOW = Limits(restrictions=[{"from_m": 900, "to_m": 1000, "speed_ms": 10}])


@pytest.fixture
def loop():
    return ClosedLoop(LINE, TRAIN, SCHEDULE, sensors=Sensors(5, 0.03, 0.03), epoch=EPOCH)


@pytest.fixture(scope="module")
def served_tables():
    return build_tables(LINE, TRAIN)


def set_off(client, loop, seconds=30):
    client.send(SLOW)
    client.send(JOURNEY)
    client.drive(loop, until=lambda: loop.time > seconds)


def unheard(loop, seconds):
    end = loop.time + seconds
    while loop.time < end:
        loop.sense()
        loop.advance_to(loop.next_state_at)


def finish(client, loop):
    """The train keeps the restriction, and stops on the mark."""
    client.drive(loop)
    result = loop.result()
    assert (result.failure, len(result.stops)) == (None, 1)
    assert result.max_stop_error <= 0.3
    trace = result.trace
    assert trace.speed[(trace.position > 900) & (trace.position < 1000)].max() <= 10


def test_a_killed_broker(mosquitto, serve, loop):
    service = serve()
    with Client(mosquitto.address) as client:
        set_off(client, loop)
    mosquitto.kill()
    service.wait_for("refused")
    unheard(loop, 4)
    mosquitto.start()
    with Client(mosquitto.address, kinds=(Command, Status, Journey)) as client:
        assert client.status().journey_id == "good"
        finish(client, loop)
        assert Journey not in client.last


@pytest.mark.parametrize("seconds", [30, 115], ids=["on the way", "near the stop"])
def test_a_killed_service_carries_on_and_both_runs_replay(
    mosquitto, serve, loop, tmp_path, seconds
):
    log = tmp_path / "log"
    service = serve("--record", log)
    with Client(mosquitto.address) as client:
        set_off(client, loop, seconds)
        client.until(lambda: log.exists() and log.stat().st_size > 5000)
        service.kill()
        client.status("offline", "lost")
        unheard(loop, 3)
        service = serve("--record", log)
        finish(client, loop)
        service.process.terminate()
        assert service.process.wait(20) == 0
    report = replay(log)
    assert (report.files, report.skipped, report.differences) == (2, 0, [])
    assert report.replayed > 50


def test_floods_bad_orders_and_silence(mosquitto, serve, loop):
    serve()
    off_the_line = json.loads(JOURNEY.model_dump_json()) | {"id": "bad"}
    off_the_line["stops"][1]["position_m"] = 1e6
    with Client(mosquitto.address) as client:
        set_off(client, loop, 10)
        for number in range(300):
            client.send(JOURNEY.model_copy(update={"id": number}))
            client.send(Limits(authority_m=5000.0 + number))
        client.send(SLOW)
        client.send(JOURNEY)
        for number in range(300):
            client.publish(Journey, msgpack.packb(off_the_line | {"id": number}))
            client.publish(Limits, b'{"restrictions": %d}' % number)
        for kind in (State, Limits) * 5:
            client.publish(kind, b"{" + b" " * (2 << 20) + b"}")
        for junk in (b"", b"\xc1", b"{", b'{"seq": 1}', b'{"x":' + b"[" * 9000) * 400:
            client.publish(State, junk)
        client.drive(loop, until=lambda: loop.time > 11)
        status = client.status("degraded", "limits refused: the payload has 2097154 bytes")
        assert "journey refused: stops[1] at 1e+06 m is off the line" in status.reason
        assert status.journey_id == "good"

        client.status("degraded", "silent")
        client.until(lambda: client.last[Command].effort == -1)
        finish(client, loop)


def test_a_flood_of_states_is_skipped(mosquitto, serve):
    serve()
    with Client(mosquitto.address) as client:
        answers = []
        client.heard = lambda kind, payload: answers.append(kind)
        states = [State(seq=i, time=i / 1000, position_m=0, speed_ms=0) for i in range(5001)]
        for payload in [wire.encode(state) for state in states[:-1]]:
            client.publish(State, payload)
        assert client.ask(states[-1]).notch < 0
    assert answers.count(Command) < 2500


def test_a_second_service_stands_by_until_the_first_is_gone(mosquitto, serve, loop):
    first = serve()
    second = serve(until="another service has train id t")
    with Client(mosquitto.address) as client:
        set_off(client, loop)
        assert "serving" not in second.said
        assert "lost" not in first.said
        first.kill()
        second.wait_for("serving train")
        finish(client, loop)


def test_a_disk_that_fills_up_is_told_and_stops_no_command(mosquitto, serve, loop, tmp_path):
    if not hasattr(resource, "prlimit"):
        pytest.skip("the limits of another process cannot be set here")
    service = serve("--record", tmp_path / "log")
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (10_000, 10_000))
    with Client(mosquitto.address) as client:
        set_off(client, loop)
        service.wait_for("cannot record: File too large")
        finish(client, loop)


def test_real_messages_fit_the_schemas(mosquitto, serve, loop):
    serve()
    kinds = (State, Journey, Limits, Command, Advice, Plan, Status)
    heard = {kind: [] for kind in kinds}
    with Client(mosquitto.address, kinds=kinds) as client:
        client.heard = lambda kind, payload: heard[kind].append(msgpack.unpackb(payload))
        set_off(client, loop, 10)
        client.until(lambda: all(heard.values()) and client.last[Plan].position_m)
    for kind, messages in heard.items():
        schema = json.loads((ROOT / f"docs/schemas/{kind.topic}.json").read_bytes())
        validator = jsonschema.Draft202012Validator(schema)
        validator.check_schema(schema)
        for message in messages:
            validator.validate(message)
            assert set(message) <= set(schema["properties"])
        assert not validator.is_valid(dict.fromkeys(schema["properties"], True))


def test_the_schemas_are_up_to_date(tmp_path):
    subprocess.run([PROGRAM, "schemas", tmp_path], check=True)
    made, kept = (
        {path.name: json.loads(path.read_bytes()) for path in folder.iterdir()}
        for folder in (tmp_path, ROOT / "docs/schemas")
    )
    assert kept == made, "run: railglide schemas docs/schemas"
