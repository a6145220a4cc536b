"""`gnss` and `review` as commands, and the live sources."""

import asyncio
import json
import os
import pty
import subprocess
import sys
import time
from pathlib import Path

import pytest

import railglide as library
from railglide.formats.recordings import load_recording
from railglide.geo.tracker import centre_line_of
from railglide.model.geometry import Fix
from railglide_service.gnss import sources, states
from railglide_service.gnss.logged_fixes import fixes_in_log
from railglide_service.interface.messages import State
from tests.support.brokers import eventually
from tests.support.recordings import as_csv, as_nmea, iso

LINE = library.load_line("example:branch")
RUN = load_recording("example:branch-run")[60:]
EXAMPLE = ("example:branch", "example:branch", "example:branch-run")


def test_a_dry_run_prints_a_state_a_line(railglide):
    printed = railglide("gnss", *EXAMPLE[1:], "--train-id", "7", "--dry-run").stdout.splitlines()
    found = [State.model_validate_json(line) for line in printed]
    assert [state.seq for state in found] == list(range(1, len(found) + 1))
    assert found[-1].position_m == pytest.approx(15_000, abs=found[-1].position_error_m)
    assert max(state.position_error_m for state in found) > 50  # the tunnel


def test_the_example_is_reviewed(railglide, tmp_path):
    found = railglide("review", *EXAMPLE, "--json", "--plot", tmp_path / "a.png").json
    assert found["saving_pct"] == pytest.approx(
        100 - 100 * found["optimal_kwh"] / found["recorded_kwh"]
    )
    assert 5 < found["saving_pct"] < 15
    assert len(found["legs"]) == 3
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_recording_of_another_line_is_refused(railglide, tmp_path):
    (tmp_path / "far").write_text("".join(as_nmea(Fix(1.9e9 + t, (10, 10))) for t in range(9)))
    for words in (("gnss", EXAMPLE[0], "--dry-run"), ("review", *EXAMPLE[:2])):
        assert "never found on the line" in railglide(*words, tmp_path / "far").refusal(2)


@pytest.mark.parametrize("name", ["log-v1.bin", "log-v2.bin"])
def test_a_log_is_a_recording(name):
    fixes = fixes_in_log(Path(__file__).parents[2] / "fixtures" / name)
    assert fixes[-1].time > fixes[0].time + 1
    assert {fix[1:] for fix in fixes} == {(None, 0.0, 0.0, None)}  # the train has yet to leave


def test_without_the_geo_extra_the_rest_works_and_the_message_names_it():
    script = """import sys
sys.modules.update(dict.fromkeys(["pyproj", "shapely", "pynmeagps", "serial", "osmium"]))
import railglide, railglide_service.cli.serve, railglide_hil.cli.hil
assert railglide.load_line("example:branch").geometry
from railglide.cli.main import main
main()"""
    command = [sys.executable, "-c", script, "gnss", *EXAMPLE[1:], "--dry-run"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "install railglide[geo]" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("report", "fix"),
    [
        ({"mode": 3, "lat": 5, "lon": 6, "speed": 7}, Fix(60, (5, 6), speed=7)),
        ({"mode": 1, "lat": 5, "lon": 6}, Fix(60)),
        ({"mode": 3, "lat": "north", "lon": 6}, None),
        ({"mode": 3, "status": 5, "lat": 5, "lon": 6}, Fix(60)),
        ({"mode": 3, "status": 6, "lat": 5, "lon": 6}, Fix(60, (5, 6))),
        ({"mode": 3, "status": 8, "lat": 5, "lon": 6}, Fix(60)),
        ({"class": "SKY"}, None),
    ],
)
def test_gpsd_reports(report, fix):
    line = json.dumps({"class": "TPV", "time": "1970-01-01T00:01:00.000Z"} | report)
    assert sources.fix_in_report(line.encode()) == fix


async def test_a_serial_receiver_is_reckoned_for_while_it_is_unplugged(tmp_path):
    device, given = tmp_path / "receiver", []

    def plug_in():
        ends = pty.openpty()
        device.unlink(missing_ok=True)
        device.symlink_to(os.ttyname(ends[1]))
        return ends

    async def sends(end, fixes):
        for fix in fixes:
            os.write(end, b"\x00noise$GP" + as_nmea(fix).encode())
            await asyncio.sleep(0.05)
            if len(given) > 3 and given[-1].time == fix.time:
                return
        pytest.fail("no state came")

    ends = plug_in()
    source = sources.live_source(str(device), 9600)
    following = asyncio.create_task(states.follow(LINE, source, given.append))
    await sends(ends[0], RUN[:40])
    last = given[-1]
    for end in ends:
        os.close(end)
    await eventually(lambda: given[-1].time > last.time + 1)
    assert given[-1].position_m > last.position_m + 15
    assert given[-1].position_error_m > last.position_error_m
    ends = plug_in()
    await sends(ends[0], RUN[45:130])
    following.cancel()
    await asyncio.gather(following, return_exceptions=True)
    for end in ends:
        os.close(end)


def test_a_recording_is_put_in_order_and_a_doubt_is_told_once(railglide, tmp_path):
    fixes = [fix._replace(coordinates=RUN[k // 20 * 20][1]) for k, fix in enumerate(RUN[:60])]
    (tmp_path / "run").write_text(as_csv((RUN[:20] + fixes[20:])[::-1]))
    done = railglide("gnss", EXAMPLE[0], tmp_path / "run", "--dry-run")
    times = [json.loads(line)["time"] for line in done.stdout.splitlines()]
    assert times == [fix.time for fix in RUN[:60]][-len(times) :]
    assert len(times) > 55
    assert done.stderr.count("repeats one place") == 1


@pytest.mark.parametrize(
    ("device", "start", "weeks"), [("", 300, 0), ("/dev/b", 150, 0), ("", 300, 1024)]
)
async def test_gpsd_gives_the_true_fixes_of_one_device(caplog, device, start, weeks):
    now, centre_line, given = round(time.time()), centre_line_of(LINE), []

    def report(name, second, position=None):
        fields = {"class": "TPV", "device": name, "time": iso(now + second - weeks * 604_800)}
        if position:
            lat, lon = centre_line.plane.coordinates(*centre_line.point_at(position + 20 * second))
            fields |= {"mode": 3, "lat": lat, "lon": lon, "speed": 20}
        return json.dumps({"mode": 1} | fields).encode() + b"\n"

    async def serve(reader, writer):
        for second in range(20):
            for name, position in (("/dev/a", 300), ("/dev/b", 150)):
                writer.writelines(report(name, second + false) for false in (0, 18, -1e8))
                writer.write(report(name, second, position))
        await reader.read()
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        url = f"gpsd://127.0.0.1:{server.sockets[0].getsockname()[1]}{device}"
        source = sources.live_source(url, 9600)
        following = asyncio.create_task(states.follow(LINE, source, given.append))
        await eventually(lambda: len(given) >= 20)
        following.cancel()
        await asyncio.gather(following, return_exceptions=True)
    assert [state.time - now for state in given[:20]] == list(range(20))
    for state in given:
        assert state.position_m == pytest.approx(start + 20 * (state.time - now), abs=2)
    assert caplog.text.count("leaving out '/dev/b'") == (not device)
    assert caplog.text.count("1,024 weeks behind") == bool(weeks)


def test_a_source_that_cannot_be_examined_is_left_to_the_reader_of_files():
    assert sources.live_source("x" * 300, 9600) is None  # too long a name for any file system
