"""The bench's ground side and the onboard session, through Mosquitto."""

import asyncio
import json
import subprocess
import sys
from dataclasses import replace

import pytest

from railglide import load_train
from railglide.model.line import Restriction, Stop
from railglide.units import KMH
from railglide.version import build_version
from railglide_hil.ground.journey_xml import Dossier
from railglide_hil.ground.side import Ground
from railglide_hil.run.conditions import Conditions, Event, Restrictions, Retiming
from railglide_hil.run.embedded import sfera_service
from railglide_hil.run.entry import entry_speed
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.results import Tolerances
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import Sensors, Start
from railglide_service.interface import wire
from railglide_service.interface.messages import Status
from railglide_service.recording.replay import replay
from railglide_service.runtime.connection import open_client, subscribe
from railglide_service.sfera.requests import Waits
from tests.conftest import ROOT
from tests.support.brokers import PROGRAM, Service, eventually
from tests.support.ground import drive, small_dossier, way_back

PLAIN = ROOT / "hil/railglide_hil/scenario/shipped/trains/plain.yaml"
TRAIN = load_train(PLAIN)
TOLERANCES = Tolerances(stop_m=1, arrival_s=5)
QUICK = Waits(reply=1, first_retry=0.05, longest_retry=0.2, quiet=0.3)
UPDATE = Conditions(
    events=(
        Event(Retiming(4400, 60), position=2300),
        Event(Restrictions((Restriction(2900, 3300, 40 * KMH),)), position=2300),
    )
)


@pytest.fixture
def ground(tmp_path):
    return Ground(small_dossier(tmp_path))


@pytest.fixture
async def shown(mosquitto, ground):
    """With a service running: wait until its status is such, and give that."""
    broker, statuses = mosquitto.address, []

    def until(state, words="", journey=True):
        def found():
            last = statuses[-1] if statuses else Status(state="offline")
            fits = (last.state, bool(last.journey_id)) == (state, journey)
            return fits and words in last.reason and last

        return eventually(found)

    async with (
        open_client(broker, lambda m: statuses.append(wire.decode(Status, m.payload))) as client,
        ground.serving(broker),
    ):
        await subscribe(client, wire.topic("t", Status), 1)
        yield until


def reasons(result):
    return {status.reason for _, status in result.log.statuses}


def termination(ground):
    ends = (root.find("*/SessionTermination") for root in ground.heard)
    return [end.get("sessionTerminationReason") for end in ends if end is not None]


@pytest.mark.filterwarnings("ignore::railglide.errors.InputWarning")
async def test_journey_9232(data, mosquitto):
    ground = Ground(Dossier(str(data / "sfera" / "SFERA_G2B_Reply_JP_request_9232.xml")))
    train = load_train(data / "ttobench" / "trains" / "CH_Stadler_KISS.json")
    broker = mosquitto.address
    async with ground.serving(broker), sfera_service(train, ground, "t", broker):
        result = await drive(ground, train, broker)
    assert result.faults(TOLERANCES) == []
    assert [stop.has_window for stop in result.stops] == [False, *[True] * 6, False]
    assert result.trace.speed[0] > 150 * KMH
    assert any("47917 m" in reason for reason in reasons(result))


async def test_an_update_is_obeyed_recorded_and_replayed(mosquitto, ground, tmp_path):
    broker, log = mosquitto.address, tmp_path / "log"
    options = ("--sfera", str(ground.dossier.run), "--recipient", "0001", "--record", log)
    async with ground.serving(broker):
        with Service(PLAIN, broker, tmp_path / "stderr", *options) as service:
            await asyncio.to_thread(service.wait_for)
            result = await drive(ground, TRAIN, broker, conditions=UPDATE)
            assert {(s.version, s.tables) for _, s in result.log.statuses} == {
                (build_version(), None)
            }
            assert await eventually(lambda: termination(ground)) == ["End of Journey reached"]
            service.process.terminate()
            assert await asyncio.to_thread(service.process.wait, 20) == 0
    assert result.faults(TOLERANCES) == []
    assert result.stops[1].arrived_at == pytest.approx(360, abs=5)
    trace = result.trace
    assert trace.speed[(trace.position > 2900) & (trace.position < 3390)].max() <= 40 * KMH
    assert any("2200 m" in reason for reason in reasons(result)), "Box is not reported"
    report = replay(log)
    assert (report.differing, report.skipped, report.notes) == (0, 0, [])
    assert report.replayed > 700


async def test_a_journey_that_is_added_to_the_duty_is_run_back(mosquitto, ground, tmp_path):
    broker, back, duty = mosquitto.address, Ground(way_back(tmp_path)), tmp_path / "duty"
    duty.write_text(f"{ground.dossier.run}\n")
    options = ("--duty", duty, "--recipient", "0001", "--device", "cab-7")
    options += ("--state-dir", tmp_path / "state", "--record", tmp_path / "log")
    async with ground.serving(broker), back.serving(broker):
        with Service(PLAIN, broker, tmp_path / "stderr", *options) as service:
            await asyncio.to_thread(service.wait_for)
            await drive(ground, TRAIN, broker, start=Start(3500, time=220))
            await eventually(lambda: termination(ground))
            duty.write_text("78")
            await eventually(lambda: "duty: line 1" in service.said)
            duty.write_text(f"{ground.dossier.run}\n{back.dossier.run}\n")
            result = await drive(back, TRAIN, broker)
            assert await eventually(lambda: termination(back)) == ["End of Journey reached"]
            service.process.terminate()
            await asyncio.to_thread(service.process.wait, 20)
    report = replay(tmp_path / "log")
    assert (report.differing, report.skipped, report.replayed > 400) == (0, 0, True)
    assert result.trace.position[-1] == pytest.approx(3100, abs=1)
    assert (tmp_path / "mosquitto.log").read_text().count(" as cab-7 ") == 2


async def test_a_rejected_handshake_shows_and_is_tried_again(mosquitto, ground, shown):
    ground.rejecting = True
    async with sfera_service(TRAIN, ground, "t", mosquitto.address, waits=QUICK):
        await shown("degraded", "rejected the handshake: 'Driving Modes", journey=False)
        ground.rejecting = False
        await shown("running")
    await eventually(lambda: termination(ground) == ["Cab inactive"])


@pytest.mark.parametrize("fault", ["does not answer", "rejected", "'east' version 1.3 is missing"])
async def test_the_last_good_journey_is_kept(mosquitto, ground, shown, fault):
    async with sfera_service(TRAIN, ground, "t", mosquitto.address, waits=QUICK):
        await shown("running")
        if "missing" in fault:
            ground.withheld.add("east")
            ground.dossier.retime(4400, 60)
            ground.dossier.revise("east")
            ground.announce()
        else:
            ground.silent = True
        if fault == "rejected":
            await shown("degraded", "does not answer")
            ground.silent, ground.rejecting = False, True
        await shown("degraded", fault)
        ground.dispatch = lambda order: asyncio.sleep(0)  # the ground has no more to say
        result = await drive(ground, TRAIN, mosquitto.address)
    assert result.faults(TOLERANCES) == []
    assert result.stops[1].arrived_at == pytest.approx(300, abs=5)
    assert fault in result.log.statuses[0][1].reason


def test_the_command(ground, tmp_path):
    command = [PROGRAM, "hil", "run", tmp_path / "journey.xml", PLAIN, "--sfera", "--rate", "2"]
    done = subprocess.run([*command, "--to", "Ash", "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [stop["name"] for stop in json.loads(done.stdout)["stops"]] == ["Ash"]


def test_without_sfera_no_xml_library_is_loaded():
    modules = "railglide_service.cli.serve, railglide_service.core.core, railglide_hil.cli.drive"
    code = f"import sys, {modules}; print(*sys.modules)"
    assert "lxml" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_the_train_enters_as_fast_as_it_may_and_can_still_stop(ground):
    line = ground.dossier.plan.line
    leg = Schedule.of(line, ground.dossier.plan.timetable).legs[0]
    assert entry_speed(line, TRAIN, leg) == pytest.approx(89 * KMH)
    near = replace(leg, destination=Stop("near", 200))
    assert 0.8 * 200**0.5 < entry_speed(line, TRAIN, near) <= 200**0.5  # v² = 2 × 0.5 m/s² × s


@pytest.mark.parametrize(("window", "error"), [((-30, 30), 0), ((-30, -4), 4), ((4, 30), -4)])
def test_a_stop_with_a_window_is_judged_by_it(ground, window, error):
    line, timetable = ground.dossier.plan.line, ground.dossier.plan.timetable
    origin, call, _ = timetable.calls
    call = replace(call, window=tuple(call.arrival + edge for edge in window))
    timetable = replace(timetable, calls=(origin, call), passes=())
    result = run_in_process(line, TRAIN, timetable, sensors=Sensors(2))
    assert result.stops[0].arrival_error == pytest.approx(error, abs=1.5)
    assert bool(result.faults(Tolerances(arrival_s=60))) == bool(error)
