"""The service as its manager sees it: notifications, signals, its log and its counters."""

import hashlib
import json
import re
import shutil
import signal
import socket
import time
from pathlib import Path

import msgpack
import pytest

from railglide import build_tables, write_tables
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.core.core import Core
from railglide_service.interface import wire
from railglide_service.interface.messages import Advice, Command, Limits, State, Status
from railglide_service.recording.replay import replay
from railglide_service.runtime.metrics import ANSWERS_TIMED, Metrics
from railglide_service.runtime.reload import read_file, reread
from railglide_service.runtime.standby import SignedStatus
from tests.support import cases
from tests.support.brokers import Client, Service

EPOCH = 1.8e9
LINE, TRAIN = cases.line(stops=(0, 700, 1500)), cases.train()
SLOWER = cases.line(stops=(0, 700, 1500), limits=((0, 36),))
SCHEDULE = Schedule.of(LINE, cases.timetable([70, 75], dwell=15))


@pytest.fixture
def tables(tmp_path):
    write_tables(build_tables(LINE, TRAIN), tmp_path / "tables")
    return tmp_path / "tables"


@pytest.fixture
def serve(mosquitto, tables, tmp_path):
    return lambda *options: Service(tables, mosquitto.address, tmp_path / "stderr", *options)


def standing(seq):
    return State(seq=seq, time=EPOCH + seq / 10, position_m=0, speed_ms=0)


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_the_status_names_the_build_and_shows_a_reload_at_once(
    mosquitto, serve, tables, tmp_path, railglide
):
    version, old = railglide("--version").stdout.split()[1], sha256(tables)
    with (
        serve() as first,
        Client(mosquitto.address, kinds=(Status,)) as client,
    ):
        first.wait_for()
        assert (client.status("idle").version, client.last[Status].tables) == (version, old)
        with Service(tables, mosquitto.address, tmp_path / "second") as second:
            second.wait_for("standing by")
            write_tables(build_tables(SLOWER, TRAIN), tables)
            for service in (first, second):
                service.process.send_signal(signal.SIGHUP)
            client.until(lambda: client.last[Status].tables == sha256(tables))
            # Only a change of status is logged, so this was not the report of every 10 s.
            first.wait_for(f'"tables": "{sha256(tables)}"')

            heard = []
            client.heard = lambda kind, payload: heard.append(msgpack.unpackb(payload))
            first.kill()
            client.until(lambda: any(each["state"] == "offline" for each in heard))
            will = next(each for each in heard if each["state"] == "offline")
            assert (will["version"], will["tables"]) == (version, None)
            client.until(lambda: client.last[Status].tables == sha256(tables))
            second.process.terminate()
            last = client.status("offline", "stopped")
    assert (last.version, last.tables) == (version, sha256(tables))


def test_new_tables_are_taken_at_the_next_standstill(mosquitto, serve, tables, tmp_path):
    loop = ClosedLoop(LINE, TRAIN, SCHEDULE, sensors=Sensors(5, 0.03, 0.03), epoch=EPOCH)
    log, old = tmp_path / "log", Path(shutil.copy(tables, tmp_path / "old"))
    with serve("--record", log) as service, Client(mosquitto.address) as client:

        def offer(line, train, reason):
            write_tables(build_tables(line, train), tables)
            service.process.send_signal(signal.SIGHUP)
            client.status(reason=reason)

        service.wait_for()
        client.send(Limits(restrictions=[{"from_m": 1100, "to_m": 1200, "speed_ms": 7}]))
        client.send(SCHEDULE.journey("kept", EPOCH))
        client.drive(loop, until=lambda: loop.time > 15)
        tables.write_bytes(tables.read_bytes()[:-9])
        service.process.send_signal(signal.SIGHUP)
        client.status(reason="damaged")
        offer(cases.line(stops=(0, 700)), TRAIN, "the journey does not fit")
        offer(LINE, cases.train(brake_notches=4), "other notches")
        offer(SLOWER, TRAIN, "wait for a standstill")
        assert "in force" not in service.said
        assert client.last[Status].tables == sha256(old)
        client.drive(loop)
        client.until(lambda: "tables" not in client.last[Status].reason)
        assert client.last[Status].journey_id == "kept"
        assert client.last[Status].tables == sha256(tables)
        service.process.terminate()
        assert service.process.wait(20) == 0

    result = loop.result()
    assert (result.failure, len(result.stops)) == (None, 2)
    assert result.max_stop_error <= 0.3
    position, speed = result.trace.position, result.trace.speed
    assert speed[position < 700].max() > 12
    assert speed[position > 700].max() <= 10
    assert speed[(position > 1100) & (position < 1200)].max() <= 7

    whole, rest = replay(log, old), replay(log)
    assert (whole.skipped, whole.differences, rest.differences) == (0, [], [])
    assert min(rest.skipped, rest.replayed) > 300
    assert "is not the tables file that was recorded" in rest.notes[0]


@pytest.mark.parametrize("mode", ["ato", "das"])
def test_a_train_with_no_journey_takes_new_tables_on_its_brake(tables, mode):
    core = Core(read_file(tables), mode)
    outputs = core.step(State(seq=-1, time=EPOCH - 0.1, position_m=0, speed_ms=1.2))
    write_tables(build_tables(SLOWER, TRAIN), tables)
    core.step(new := reread(tables, core))
    assert core.file != new
    for seq in range(50):
        outputs += core.step(standing(seq))
    assert (core.file, core.status.reason) == (new, "no journey")
    assert all(each.notch < 0 for each in outputs if isinstance(each, Command))


@pytest.mark.parametrize("mode", ["ato", "das"])
def test_a_stopped_service_brakes_and_signs_off(mosquitto, serve, mode):
    heard = []
    with (
        serve("--mode", mode) as service,
        Client(mosquitto.address, kinds=(Command, Advice, Status)) as client,
    ):
        service.wait_for()
        client.send(SCHEDULE.journey("j", EPOCH))
        client.status("running")
        for seq in range(30):
            client.send(standing(seq))
            kind = Command if mode == "ato" else Advice
            client.until(lambda k=kind, n=seq: k in client.last and client.last[k].seq == n)
        client.heard = lambda kind, payload: heard.append(client.last[kind])
        service.process.terminate()
        client.status("offline", "stopped")
        assert service.process.wait(20) == 0
    commands = [(each.seq, each.effort) for each in heard if isinstance(each, Command)]
    assert commands == ([(29, -1)] if mode == "ato" else [])
    lines = [json.loads(line) for line in service.said.splitlines()]
    assert {line["train_id"] for line in lines} == {"t"}
    assert "running" in [line.get("state") for line in lines]


def test_the_manager_is_told_while_the_broker_is_down(mosquitto, serve, tmp_path, monkeypatch):
    mosquitto.kill()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "n"))
        manager.settimeout(300)
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "n"))
        monkeypatch.setenv("WATCHDOG_USEC", "200000")

        def news():
            while (message := manager.recv(100)) == b"WATCHDOG=1":
                pass
            return message

        with serve("--log-format", "text") as service:
            assert [manager.recv(100) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
            service.process.send_signal(signal.SIGHUP)
            assert re.fullmatch(rb"RELOADING=1\nMONOTONIC_USEC=\d+", news())
            assert news() == b"READY=1"
            service.process.send_signal(signal.SIGINT)
            assert news() == b"STOPPING=1"
            assert service.process.wait(20) == 0
    assert " INFO stopping\n" in service.said


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs /proc")
@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_during_start_up(serve, number):
    with serve() as service:
        status = Path(f"/proc/{service.process.pid}/status")
        while not int(re.search(r"SigCgt:\s*(\w+)", status.read_text())[1], 16) >> number - 1 & 1:
            assert service.process.poll() is None
            time.sleep(0.002)
        assert "serving" not in service.said
        service.process.send_signal(number)
        if number == signal.SIGHUP:
            service.wait_for("the tables are unchanged")
        else:
            assert service.process.wait(20) == 0


def test_counters_are_published_without_a_change_of_status(mosquitto, serve):
    with serve() as service:
        service.wait_for()
        mosquitto.kill()
        mosquitto.start()
        service.wait_for(times=2)
        statuses = []
        with Client(mosquitto.address) as client:
            client.heard = lambda kind, payload: (
                kind is Status and statuses.append(wire.decode(SignedStatus, payload))
            )
            for seq in range(5):
                client.ask(standing(seq))
            client.publish(State, b"{")
            client.status(reason="silent")
            client.send(standing(2))  # stale, which changes no status
            client.until(lambda: statuses[-1].counters.states_ignored)
    before, last = statuses[-2:]
    assert (before.state, before.reason) == (last.state, last.reason)
    assert last.counters.model_dump() == {
        "states_received": 7,
        "states_answered": 5,
        "states_ignored": 1,
        "states_overtaken": 0,
        "states_refused": 1,
        "reconnections": 1,
    }
    assert 0 < last.latency.median_ms <= last.latency.p99_ms


def test_latency_is_of_the_last_answers():
    meter = Metrics()
    for ms in [9999] * 5000 + [*range(ANSWERS_TIMED, 0, -1)]:
        meter.answered(ms / 1000)
    assert meter.latency().model_dump() == {"median_ms": 500, "p99_ms": 990}
