"""The shipped units, unchanged, under a real systemd and against the shipped Mosquitto."""

import re

import pytest

import railglide
from railglide_hil.run.broker import free_port
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.interface import wire
from railglide_service.interface.messages import Command, Journey, Limits, State, Status
from tests.deploy.manager import booted
from tests.deploy.shipped import (
    DEPLOY,
    EXAMPLE,
    LEG,
    STOPS,
    Account,
    newest,
    run,
    shown_journey,
    substituted,
)

SYSTEMD = DEPLOY / "systemd"
TABLES = "etc/railglide/line.tables"
DISPLAY_PORT = free_port()


@pytest.fixture
def manager(program, secured, tmp_path):
    for name in ("systemctl", "unshare", "nsenter", "setpriv", "pivot_root"):
        program(name)
    broker = {"localhost:8883": f"localhost:{secured.port}"}
    files = {f"units/{unit.name}": unit.read_text() for unit in SYSTEMD.glob("*.service")}
    files["etc/railglide/ca.crt"] = (secured.secrets / "ca.crt").read_text()
    for role, changes in {"service": broker, "display": broker | {"8080": DISPLAY_PORT}}.items():
        credentials = secured.secrets / f"{role}-101.credentials"
        files[f"etc/railglide/{role}.credentials"] = credentials.read_text()
        files[f"etc/railglide/{role}.env"] = substituted(SYSTEMD / f"{role}.env", changes)
    with booted(tmp_path, files) as manager:
        yield manager


def write_tables(manager):
    tables = railglide.build_tables(railglide.load_line(EXAMPLE), railglide.load_train(EXAMPLE))
    railglide.write_tables(tables, manager.root / TABLES)
    (manager.root / TABLES).chmod(0o644)


def shown(manager, name):
    return manager.systemctl("show", "--value", "--property", name, "railglide")


def assert_confined(manager):
    """systemd leaves out, with no error, a part of the sandbox that the kernel does not offer."""
    pid = shown(manager, "MainPID")
    status = dict(re.findall(r"^(\w+):\s+(\w+)", manager.about(pid, "status"), re.M))
    assert status["Uid"] != "0"
    assert (int(status["CapBnd"], 16), status["NoNewPrivs"], status["Seccomp"]) == (0, "1", "2")
    assert re.search(r"^\S+ / \S+ ro,", manager.about(pid, "mounts"), re.M)


def driven_to(secured, journey, seconds):
    """Where the train is after that long."""
    line, train = railglide.load_line(EXAMPLE), railglide.load_train(EXAMPLE)
    epoch = journey.stops[0].departure
    loop = ClosedLoop(line, train, Schedule.of(line, LEG), sensors=Sensors(2), epoch=epoch)
    with Account(secured, "train-101") as cab:
        for kind in (Status, Command):
            cab.subscribe(wire.topic("101", kind))
        cab.until(lambda: (status := newest(cab, Status)) and status.journey_id == journey.id)
        while not loop.finished and (state := loop.sense()).time < epoch + seconds:
            cab.publish(wire.topic("101", State), wire.encode(state))
            cab.until(lambda seq=state.seq: (last := newest(cab, Command)) and last.seq == seq)
            loop.receive(newest(cab, Command))
            loop.advance_to(loop.next_state_at)
    return state.position_m


def test_the_units_start_reload_and_keep_limits_over_a_kill(manager, secured):
    write_tables(manager)
    manager.systemctl("start", "railglide", "railglide-display")
    assert shown(manager, "SubState") == "running"  # Type=notify, so READY=1 has come
    assert_confined(manager)
    first_sign_of_life = shown(manager, "WatchdogTimestampMonotonic")

    control = ("--train-id", "101", *secured.options("control"))
    run("journey", manager.root / TABLES, EXAMPLE, *STOPS, "--depart", "now", *control)
    with Account(secured, "control") as centre:
        for kind in (Journey, Status):
            centre.subscribe(wire.topic("101", kind))
        centre.until(lambda: newest(centre, Journey))
        journey = newest(centre, Journey)
        centre.until(lambda: (status := newest(centre, Status)) and status.journey_id == journey.id)
        assert "limits" in newest(centre, Status).reason  # service.env requires them
        assert shown_journey(DISPLAY_PORT) == journey.id

        kept = manager.root / "var/lib/private/railglide/state/101.orders"
        manager.until(kept.exists)
        before = kept.read_bytes()
        authority_m = journey.stops[0].position_m + 300
        limits = wire.encode(Limits(authority_m=authority_m))
        centre.publish(wire.topic("101", Limits), limits, retain=True)
        manager.until(lambda: kept.read_bytes() != before)

    manager.systemctl("reload", "railglide")
    manager.until(lambda: "the tables are unchanged" in manager.log)
    manager.until(lambda: shown(manager, "SubState") == "running")
    manager.until(lambda: shown(manager, "WatchdogTimestampMonotonic") != first_sign_of_life)
    assert shown(manager, "NRestarts") == "0"

    # The broker loses everything, so only the state directory can know the limits.
    secured.server.kill()
    secured.forget()
    manager.systemctl("kill", "--signal=KILL", "railglide")
    secured.server.start()
    manager.until(lambda: shown(manager, "NRestarts") == "1")
    manager.until(lambda: shown(manager, "SubState") == "running")
    assert authority_m - 100 < driven_to(secured, journey, seconds=80) <= authority_m

    manager.systemctl("stop", "railglide")
    assert shown(manager, "Result") == "success"
