"""The whole product, from the command line."""

import asyncio
import json
import subprocess
import sys
from contextlib import contextmanager

import pytest

from railglide.formats import load_line, load_train
from railglide.model.timetable import Call, Timetable
from railglide.tables import build_tables, write_tables
from railglide_hil.run.over_mqtt import run_over_mqtt
from tests.support.bench import railglide
from tests.support.brokers import PROGRAM
from tests.support.peers import Peer

EXAMPLE = "example:yizhuang"
ONE_LEG = (EXAMPLE, EXAMPLE, "--from", "Yizhuangqiao", "--to", "5", "--rate", "5")

# Su, Tang and Wang 2016, Table 2, up-bound.
RUN_TIMES = (190, 108, 157, 135, 90, 114, 103, 104, 164, 150, 140, 102, 105)
DWELLS = (30, 30, 30, 35, 30, 30, 30, 30, 30, 30, 30, 35, 45)


@contextmanager
def service(line, train, broker, folder):
    """`railglide serve` as a process of its own."""
    write_tables(build_tables(line, train), folder / "tables")
    command = [PROGRAM, "serve", folder / "tables", "--broker", str(broker), "--train-id", "t"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "serving train t" in process.stderr.readline()
            yield process
        finally:
            process.kill()


DEMO_WITH_NO_LATE_KERNEL = """
import sys
from railglide.compiled import dispatch
from railglide_hil.cli import demo, drive

async def run_over_mqtt(*arguments, drive_train=drive.run_over_mqtt, **options):
    dispatch._FromPython.compile = lambda kernel, _: sys.exit(f"{kernel} was not warmed up")
    return await drive_train(*arguments, **options)

drive.run_over_mqtt = run_over_mqtt
demo.app(["--json"])
"""


def test_demo():
    command = [sys.executable, "-c", DEMO_WITH_NO_LATE_KERNEL]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    report = json.loads(done.stdout)
    assert len(report["stops"]) == 13
    assert report["max_stop_error_m"] <= 0.5
    assert report["max_arrival_error_s"] <= 3
    saving = 100 * (1 - report["energy_kwh"] / report["baseline_kwh"])
    assert report["saving_pct"] == pytest.approx(saving)
    assert saving > 0


def test_the_published_line_through_mosquitto(data, mosquitto, tmp_path):
    """Its first three legs. The whole line is driven in process, and by the day's benchmark."""
    line = load_line(data / "ttobench/tracks/CN_Songjiazhuang_Yizhuang.json")
    train = load_train(data / "ttobench/trains/CN_Beijing_Subway.json")
    calls = [Call(0, None, 0.0)]
    for stop, (run_time, dwell) in enumerate(zip(RUN_TIMES, DWELLS, strict=True), start=1):
        arrival = calls[-1].departure + run_time
        calls.append(Call(stop, arrival, arrival + dwell))
    timetable = Timetable("up-bound", tuple(calls[:4]))
    with service(line, train, mosquitto.address, tmp_path):
        result = asyncio.run(run_over_mqtt(line, train, timetable, mosquitto.address, "t"))
    assert result.faults() == []
    assert len(result.stops) == 3
    assert result.max_stop_error <= 0.5
    assert result.max_arrival_error <= 3
    assert result.max_overspeed == 0
    assert not any(stop.early_departure for stop in result.stops)


def test_drives_a_service_that_runs_elsewhere_twice(mosquitto, tmp_path):
    elsewhere = ("--broker", str(mosquitto.address), "--train-id", "t")
    with service(load_line(EXAMPLE), load_train(EXAMPLE), mosquitto.address, tmp_path) as process:
        for _ in range(2):
            done = railglide("hil", "run", *ONE_LEG, *elsewhere)
            assert (done.returncode, done.stderr) == (0, "")
            assert "Wenhuayuan" in done.stdout
            assert "Simulated saving" in done.stdout
        process.terminate()
        assert process.wait(20) == 0


async def test_a_killed_service_shows_as_offline(mosquitto, tmp_path):
    with service(load_line(EXAMPLE), load_train(EXAMPLE), mosquitto.address, tmp_path) as process:
        async with Peer(mosquitto.address) as peer:
            await peer.status("idle")
            process.kill()
            await peer.status("offline")


def test_a_late_stop_fails_the_run_and_is_still_drawn(tmp_path):
    plot = tmp_path / "run.png"
    done = railglide(
        "hil", "run", *ONE_LEG, "--supplement", "0", "--arrival-tolerance", "0.1", "--plot", plot
    )
    assert done.returncode == 1
    assert "failed: Wenhuayuan: arrived" in done.stderr
    assert "No saving is stated" in done.stdout
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("hil", "run", *ONE_LEG, "--broker", "mqtt://127.0.0.1"), "needs --train-id"),
        (("hil", "run", *ONE_LEG, "--rate", "nan"), "telemetry rate"),
        (("hil", "run", *ONE_LEG, "--plot", "run.txt"), "must end in .png"),
        (("hil", "run", EXAMPLE, EXAMPLE, "--from", "Nowhere"), "no stop 'Nowhere'"),
        (("serve", "tables", "--train-id", "a/#"), "MQTT topic"),
        (("serve", "no-such-tables", "--train-id", "t"), "no-such-tables"),
    ],
)
def test_bad_input(arguments, message):
    done = railglide(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
