"""The installed system at work over TLS, with each role on its own account."""

import json
import os
import subprocess
import time
from contextlib import contextmanager

import pytest

import railglide
from railglide_hil.run.broker import free_port
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.interface import wire
from railglide_service.interface.messages import Command, Journey, State, Status
from railglide_service.runtime.standby import SignedStatus
from tests.deploy.shipped import (
    DEPLOY,
    EXAMPLE,
    LEG,
    STOPS,
    Account,
    newest,
    run,
    settings,
    shown_journey,
    substituted,
)
from tests.support.brokers import PROGRAM


@contextmanager
def started(command, role, secured, folder, changes):
    """As its unit starts it: with no arguments, from the shipped environment file."""
    changes = {
        "localhost:8883": f"localhost:{secured.port}",
        "/etc/railglide/ca.crt": secured.secrets / "ca.crt",
        **changes,
    }
    environment = os.environ | settings(substituted(DEPLOY / "systemd" / f"{role}.env", changes))
    environment["RAILGLIDE_CREDENTIALS"] = str(secured.secrets / f"{role}-101.credentials")
    if role == "service":
        environment["RAILGLIDE_STATE_DIR"] = str(folder / "state")
    said = folder / f"{role}.txt"
    with said.open("w") as file:
        process = subprocess.Popen([PROGRAM, command], env=environment, stdout=file, stderr=file)
    try:
        deadline = time.monotonic() + 300  # it may have to compile
        while "train 101 " not in said.read_text():
            assert process.poll() is None, said.read_text()
            assert time.monotonic() < deadline, said.read_text()
            time.sleep(0.02)
        yield
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def tables(secured, tmp_path_factory):
    """The tables of train 101's service, which runs meanwhile."""
    folder = tmp_path_factory.mktemp("onboard")
    path = folder / "line.tables"
    line, train = railglide.load_line(EXAMPLE), railglide.load_train(EXAMPLE)
    railglide.write_tables(railglide.build_tables(line, train), path)
    changes = {"/etc/railglide/line.tables": path, "/var/lib/railglide": folder}
    with started("serve", "service", secured, folder, changes):
        yield path


def test_train_control_centre_service_and_display(secured, tables, tmp_path):
    control = ("--train-id", "101", *secured.options("control"))
    run("limits", "--clear", *control)
    run("journey", tables, EXAMPLE, *STOPS, "--depart", "now", *control)
    with Account(secured, "train-101") as cab:
        for kind in (Journey, Status, Command):
            cab.subscribe(wire.topic("101", kind))
        cab.until(lambda: newest(cab, Journey))
        journey = newest(cab, Journey)
        cab.until(lambda: (status := newest(cab, Status)) and status.journey_id == journey.id)

        port = free_port()
        with started("display", "display", secured, tmp_path, {"8080": port}):
            assert shown_journey(port) == journey.id

        line, train = railglide.load_line(EXAMPLE), railglide.load_train(EXAMPLE)
        epoch = journey.stops[0].departure
        loop = ClosedLoop(line, train, Schedule.of(line, LEG), sensors=Sensors(5), epoch=epoch)
        while not loop.finished:
            state = loop.sense()
            cab.publish(wire.topic("101", State), wire.encode(state))
            cab.until(lambda seq=state.seq: (last := newest(cab, Command)) and last.seq == seq)
            loop.receive(newest(cab, Command))
            loop.advance_to(loop.next_state_at)
    assert loop.result().faults() == []
    assert len(loop.stops) == 1


def test_the_bench_on_its_account(secured, tables):
    options = ("--rate", "5", "--json", "--train-id", "101", *secured.options("bench-101"))
    report = json.loads(run("hil", "run", EXAMPLE, EXAMPLE, *STOPS, *options))
    assert len(report["stops"]) == 1
    assert report["max_stop_error_m"] <= 0.5


def test_no_account_can_take_the_services_client_id(secured, tables):
    with Account(secured, "display-101") as witness:
        witness.subscribe(wire.topic("101", Status))
        witness.until(lambda: newest(witness, Status))
        instance = newest(witness, SignedStatus).instance
        assert instance
        said = len(secured.log)
        for client_id in ("railglide-101", f"railglide-101-{instance}"):
            with Account(secured, "display-102", client_id=client_id) as other:
                assert other.welcome == "Success"
        witness.subscribe("nothing")  # the answer comes after a last will
        assert newest(witness, Status).state != "offline"
    assert "already connected" not in secured.log[said:]


def test_the_broker_logs_a_client_id_that_is_taken(secured):
    """The test above relies on these words."""
    said = len(secured.log)
    with Account(secured, "control", client_id="a"), Account(secured, "ground", client_id="a"):
        assert "already connected" in secured.log[said:]
