import copy
import errno
import json
import subprocess
import threading
import time
from dataclasses import replace
from pathlib import Path

import msgpack
import pytest

from railglide import InputError, build_tables, read_tables, write_tables
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop, Sensors
from railglide_service.core.core import Core
from railglide_service.interface.events import Job, Keep, Refused, StateTimeout
from railglide_service.interface.messages import Command, Limits
from railglide_service.recording import snapshot
from railglide_service.recording import writer as writing
from railglide_service.recording.files import LogFiles, older_files
from railglide_service.recording.recorder import Recorder, header_for
from railglide_service.recording.records import MAGIC, framed, read_records
from railglide_service.recording.replay import replay
from railglide_service.runtime.fail_safe import FailSafeCore
from railglide_service.runtime.reload import read_file
from tests.support import cases
from tests.support.brokers import PROGRAM
from tests.support.cab import Cab

FIXTURE = Path(__file__).parents[2] / "fixtures" / "log-v1.bin"
LINE = cases.line(stops=range(0, 3001, 500), gradients=((0, 0), (700, 25), (1700, -25)))
TRAIN = cases.train()
HEAVY = replace(TRAIN, empty_mass=220e3)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "plain.tables"
    write_tables(build_tables(LINE, TRAIN), path)
    return path


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


def recording(log, tables, size, mode="ato"):
    core = Core(read_file(tables), mode)
    writer = writing.Writer(log, size, header_for(core, "t", mode))
    return FailSafeCore(core, -7, Recorder(core, writer).record), writer


def record(log, tables, legs=1, size=10**8, each_state=lambda time: None):
    """Drive with jobs that come back some states late, as they do from a thread."""
    core, writer = recording(log, tables, size)
    schedule = Schedule.of(LINE, cases.timetable([70] * legs, dwell=20))
    loop = ClosedLoop(LINE, HEAVY, schedule, sensors=Sensors(5, 0.03, 0.03), epoch=1.8e9)
    slow = Limits(restrictions=[{"from_m": 2700, "to_m": 2750, "speed_ms": 9}])
    for event in (StateTimeout(), Refused("state", "odd"), slow, schedule.journey("j", 1.8e9)):
        core.step(event)
    jobs = []
    while not loop.finished:
        state = loop.sense()
        if jobs and state.seq % 3 == 0:
            core.step(jobs.pop().run())
        outputs = core.step(state)
        loop.receive(next(output for output in outputs if isinstance(output, Command)))
        jobs += [output for output in outputs if isinstance(output, Job)]
        each_state(loop.time)
        loop.advance_to(loop.next_state_at)
    writer.close()
    assert len(loop.stops) == legs
    return loop.result()


def rewrite(log, change):
    records = [entry.model_dump() for entry in read_records(log)]
    change(records)
    log.write_bytes(MAGIC + b"".join(map(framed, records)))


def run_replay(*arguments):
    return subprocess.run([PROGRAM, "replay", *arguments], capture_output=True, text=True)


def test_a_rotated_log_keeps_its_size_and_replays_exactly(log, tables):
    result = record(log, tables, legs=6, size=1_000_000)
    assert result.max_stop_error <= 0.3
    assert result.trace.speed.min() >= 0
    trace = result.trace
    assert trace.speed[(trace.position > 2700) & (trace.position < 2750)].max() <= 9
    assert sum(path.stat().st_size for path in log.parent.iterdir()) <= 1_000_000
    report = replay(log)
    assert "rotated out" in report.notes[0]
    assert (report.skipped, report.differences) == (0, [])
    assert report.replayed > 500
    assert replay(older_files(log)[-1]).differences == []
    unrotated = record(log.with_name("whole"), tables, legs=6)
    assert (unrotated.trace.position == trace.position).all()

    # Another version cannot read the saved core, and starts from the orders saved with it.
    rewrite(log, lambda records: records[0].update(source="other"))
    alone = replay(log.rename(log.with_name("alone")))
    assert "recorded by another version" in alone.notes[0]
    assert "a new core starts here" in alone.notes[-1]
    assert (alone.skipped, alone.replayed > 0) == (0, True)


def said(cab):
    return [each.content() if isinstance(each, Keep) else each for each in cab.outputs]


@pytest.mark.parametrize("mode", ["ato", "das"])
def test_a_restored_core_answers_as_the_saved_one_does(tables, mode):
    cab = Cab(read_tables(tables), position=20, speed=3, time=5)
    file = read_file(tables)
    cab.core = Core(file, mode)
    cab.tell(Schedule.of(LINE, cases.timetable([70, 70])).journey("j", 1.8e9))
    cab.tell(Limits(restrictions=[{"from_m": 300, "to_m": 350, "speed_ms": 6}]))
    for _ in range(8):
        cab.run(3)
        twin, cab.outputs = copy.copy(cab), []
        twin.core = snapshot.restore(snapshot.save(cab.core), lambda *_: file)
        assert twin.core is not cab.core
        twin.outputs = []
        assert twin.run(3) == cab.run(3)
        assert said(twin) == said(cab) != []


@pytest.mark.parametrize("module", ["os", "railglide_service.recording.files"])
def test_a_saved_core_can_name_no_class_that_does_io(module):
    with pytest.raises((ValueError, TypeError)):
        snapshot.restore(msgpack.packb(["object", module, "LogFiles", ["dict", []]]), None)


def test_the_size_holds_on_a_run_with_no_standstill(log, tables):
    record(log, tables, size=20_000)
    assert sum(path.stat().st_size for path in log.parent.iterdir()) <= 20_000
    with pytest.raises(InputError, match=r"nothing to replay: .* rotated out"):
        replay(log)


def test_restarts_keep_the_runs_before(log, tables):
    record(log, tables)
    before = log.read_bytes()
    for _ in range(10):
        core, writer = recording(log, tables, 10**6)
        core.step(StateTimeout())
        writer.close()
    assert older_files(log)[0].read_bytes() == before
    assert replay(log).files == 11


def test_a_log_cut_anywhere_or_damaged_replays_up_to_there(log, tables):
    record(log, tables)
    whole, steps = log.read_bytes(), replay(log).replayed
    log.write_bytes(whole[:-5])
    report = replay(log)
    assert (report.replayed, report.differing) == (steps - 1, 0)
    assert "is torn" in report.notes[0]
    log.write_bytes(whole[:9000] + bytes([whole[9000] ^ 1]) + whole[9001:])
    report = replay(log)
    assert 0 < report.replayed < 100
    assert "is damaged" in report.notes[0]
    for length in range(0, 250, 7):
        log.write_bytes(whole[:length])
        with pytest.raises(InputError, match="nothing to replay"):
            replay(log)


def test_the_command_shows_a_difference(log, tables):
    record(log, tables)
    same = run_replay(log)
    assert (same.returncode, same.stdout.splitlines()[-1]) == (0, "No difference.")
    rewrite(log, lambda records: records[5]["outputs"][0][1].update(notch=99))
    told, given = run_replay(log, tables), run_replay(log, "--json")
    assert (told.returncode, given.returncode) == (1, 1)
    assert "step 4: state at" in told.stdout
    assert "command.notch: recorded 99, replayed -" in told.stdout
    assert json.loads(given.stdout)["differing"] == 1


def test_bad_input(log, tables, tmp_path):
    record(log, tables)
    other = tmp_path / "other"
    write_tables(build_tables(LINE, HEAVY), other)
    done = run_replay(log, other, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "other is not the tables file that was recorded" in done.stderr
    for path, message in ((tables, "is not a log"), (tmp_path / "no" / "log", "cannot be read")):
        with pytest.raises(InputError, match=message):
            replay(path)
    for change, message in (
        (lambda records: records[5]["input"][1].pop("seq"), "step 4: the input is no valid"),
        (lambda records: records[2].pop("n"), "n: field required"),
    ):
        rewrite(log, change)
        with pytest.raises(InputError, match=message):
            replay(log)
    log.write_bytes(MAGIC + framed({"version": 3}))
    with pytest.raises(InputError, match="in format 3"):
        replay(log)


def test_records_over_nothing_else(log, tables, tmp_path):
    files = LogFiles(log, 10**6, MAGIC)
    for path, message in (
        (tables, "is not a log"),
        (tmp_path, "is not a log"),
        (tmp_path / "no" / "log", "no folder"),
        (log, "another service"),
    ):
        with pytest.raises(InputError, match=message):
            LogFiles(path, 10**6, MAGIC)
    files.close()


@pytest.mark.parametrize("fault", ["cannot record: No space", "does not keep up"])
def test_the_log_resumes_after_a_full_or_hanging_disk(log, tables, monkeypatch, caplog, fault):
    monkeypatch.setattr(writing, "WRITE_EVERY_S", 0.001)
    monkeypatch.setattr(writing, "RETRY_S", 0.0)
    monkeypatch.setattr(writing, "MOST_WAITING_BYTES", 30_000)
    sound, write = threading.Event(), LogFiles.write

    def faulty(files, data):
        if "space" in fault and not sound.is_set():
            raise OSError(errno.ENOSPC, "No space left on device")
        sound.wait(60)
        write(files, data)

    def each_state(train_time):
        (sound.clear if 5 < train_time < 50 else sound.set)()
        time.sleep(0.001)

    monkeypatch.setattr(LogFiles, "write", faulty)
    assert record(log, tables, legs=2, each_state=each_state).max_stop_error <= 0.3
    assert fault in caplog.text
    report = replay(log)
    assert report.skipped > 0
    assert "lost" in report.notes[0]
    assert (report.differing, report.replayed > 350) == (0, True)


def test_a_log_of_format_1_opens_whole():
    first, *steps = read_records(FIXTURE)
    assert (first.version, first.mode, first.train_id) == (1, "ato", "t")
    assert [step.n for step in steps] == list(range(len(steps)))
    inputs = {"state", "journey", "limits", "refused", "silence", "recomputed"}
    assert {step.input[0] for step in steps} == inputs
    outputs = {kind for step in steps for kind, _ in step.outputs}
    assert outputs == {"command", "advice", "plan", "status", "job"}
    report = replay(FIXTURE)
    assert (report.replayed, report.skipped) == (len(steps), 0)
    assert "recorded by another version" in report.notes[0]


def test_a_log_of_format_2_opens_whole_from_its_saved_core():
    first, *steps = read_records(FIXTURE.with_name("log-v2.bin"))
    assert (first.version, bool(steps[0].saved), steps[0].n > 0) == (2, True, True)
    report = replay(FIXTURE.with_name("log-v2.bin"))
    assert (report.replayed, report.skipped) == (len(steps), 0)
