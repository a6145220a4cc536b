"""`railglide journey` and `railglide limits`, with a real broker and the real service."""

import json
import subprocess
import time
from datetime import UTC, datetime

import pytest
from typer.testing import CliRunner

from railglide import build_tables, load_line, load_train, write_tables
from railglide.cli.init import app as init
from railglide.errors import InputError
from railglide_hil.run.broker import free_port
from railglide_service.cli.departure import departure_time, zone_named
from railglide_service.cli.journey import app as journey
from railglide_service.cli.limits import app as limits
from railglide_service.interface.messages import Journey, Limits, State, Status
from tests.support.brokers import PROGRAM, Client, Service

FILES = "line.yaml timetable.yaml"
EIGHT = datetime(2040, 7, 1, 8, tzinfo=UTC).timestamp()


def run(app, arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def dry(app, arguments):
    return json.loads(run(app, f"{arguments} --dry-run").stdout)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(init, ".")
    return tmp_path


def write_timetable(folder, calls, more=""):
    (folder / "timetable.yaml").write_text(f"railglide: 1\ntimetable:\n  calls: [{calls}]\n{more}")


def test_the_service_drives_by_what_is_sent(mosquitto, folder):
    write_tables(build_tables(load_line("line.yaml"), load_train("train.yaml")), "tables")
    to = f"--broker {mosquitto.address} --train-id t"
    sent = run(journey, f"tables timetable.csv --date 2040-07-01 --zone UTC {to}").stdout
    assert "railglide/v1/t/journey" in sent
    assert "2040-07-01 08:04:30 UTC  Summit" in sent
    assert "900 m to 1,000 m: 36 km/h" in run(limits, f"--restrict 900:1000:36 {to}").stdout
    with Client(mosquitto.address, kinds=(Journey, Limits)) as late:
        late.until(lambda: len(late.last) == 2)
    assert late.last[Limits].restrictions[0].speed_ms == pytest.approx(10)

    with Service("tables", mosquitto.address, folder / "stderr") as service:
        service.wait_for()
        with Client(mosquitto.address) as train:
            seqs = iter(range(10_000))

            def notch():
                seq = next(seqs)
                state = State(seq=seq, time=EIGHT + seq / 10, position_m=0, speed_ms=0)
                return train.ask(state).notch

            train.until(lambda: notch() > 0)
            assert train.status("running").journey_id == late.last[Journey].id
            run(journey, f"--cancel {to}")
            train.until(lambda: notch() < 0)
            train.status("idle")
        with pytest.raises(InputError, match="the timetable gives the direction"):
            dry(journey, "tables timetable.csv --reverse")


@pytest.mark.parametrize("command", ["journey --cancel", "limits --clear"])
def test_no_broker(command):
    broker = f"mqtt://127.0.0.1:{free_port()}"
    arguments = [PROGRAM, *command.split(), "--train-id", "t", "--broker", broker]
    ended = subprocess.run(arguments, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert ended.stderr.startswith(f"error: cannot reach the broker at {broker}")


@pytest.mark.parametrize(
    ("zone", "day", "after"),
    [("Europe/Zurich", "2040-03-25", "03"), ("Europe/London", "2040-10-28", "01")],
)
def test_dated_times_across_a_change_of_the_clocks(folder, zone, day, after):
    (folder / "dated.csv").write_text(
        f"Stop,Arrival,Departure\nHarbour,,{day} 01:57\nMill,{day} 01:59,{day} {after}:00\n"
        f"Summit,{day} {after}:03,\n"
    )
    _, mill, summit = dry(journey, f"line.yaml dated.csv --zone {zone}")["stops"]
    change = datetime.fromisoformat(day).replace(hour=1, tzinfo=UTC).timestamp()
    times = mill["arrival"], mill["departure"], summit["arrival"]
    assert times == (change - 60, change, change + 180)


def test_clock_times_are_in_the_zone():
    stops = dry(journey, f"{FILES} --date 2040-07-01 --zone Europe/Zurich")["stops"]
    assert [s["position_m"] for s in stops] == [0, 1500, 3200]
    assert (stops[0]["departure"], stops[2]["arrival"]) == (EIGHT - 7200, EIGHT - 7200 + 270)


def test_a_dated_timetable_is_sent_as_it_is(folder):
    (folder / "dated.csv").write_text(
        "Stop,Arrival,Departure\n"
        "Harbour,,2040-07-01T23:59:00+02:00\nMill,2040-07-02T00:01:00+02:00,\n"
    )
    origin, end = dry(journey, "line.yaml dated.csv")["stops"]
    assert (origin["departure"], end["arrival"]) == (EIGHT + 14 * 3600 - 60, EIGHT + 14 * 3600 + 60)
    with pytest.raises(InputError, match="its own dates"):
        dry(journey, "line.yaml dated.csv --date 2040-08-01")


def test_part_of_a_timetable_is_moved_with_its_windows(folder):
    write_timetable(
        folder,
        "{stop: 0}, {stop: 1, run_time_s: 110, dwell_s: 30}, {stop: 2, run_time_s: 130}",
        "  passes: [{position_m: 700, latest_s: 70}, {position_m: 2200, earliest_s: 190}]",
    )
    sent = dry(journey, f"{FILES} --from Mill --depart 9:00 --date 2040-07-01 --zone +01:00")
    assert [sent["stops"][0]["departure"], sent["stops"][1]["arrival"]] == [EIGHT, EIGHT + 130]
    assert sent["passes"] == [{"position_m": 2200, "earliest": EIGHT + 50, "latest": None}]
    with pytest.raises(InputError, match="say when it leaves"):
        dry(journey, FILES)


@pytest.mark.parametrize(("option", "positions"), [("", [3200, 1500]), ("--reverse", [0, 1700])])
def test_the_way_back_is_in_the_lines_own_chainage_unless_reversed(folder, option, positions):
    write_timetable(folder, "{stop: Summit}, {stop: Mill, run_time_s: 130}")
    stops = dry(journey, f"{FILES} --depart now {option}")["stops"]
    assert [s["position_m"] for s in stops] == positions


OUT_AND_BACK = (
    "{stop: Mill}, {stop: Summit, run_time_s: 130, dwell_s: 60}, {stop: Mill, run_time_s: 130}"
)


def test_of_a_timetable_that_turns_back_the_first_journey_is_sent_and_the_rest_named(folder):
    write_timetable(folder, OUT_AND_BACK)
    result = run(journey, f"{FILES} --depart now --dry-run")
    assert [stop["position_m"] for stop in json.loads(result.stdout)["stops"]] == [1500, 3200]
    assert "turns back at Summit" in result.stderr
    back = dry(journey, f"{FILES} --depart now --from Summit --to Mill")
    assert [stop["position_m"] for stop in back["stops"]] == [3200, 1500]


@pytest.mark.parametrize("taken_over", [False, True])
def test_with_all_the_next_journey_follows_when_the_last_is_complete(mosquitto, folder, taken_over):
    write_timetable(folder, OUT_AND_BACK)
    to = f"--broker {mosquitto.address} --train-id t"
    arguments = [PROGRAM, "journey", *f"{FILES} --depart now --all {to}".split()]
    with (
        Client(mosquitto.address, kinds=(Journey,)) as service,
        subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as sender,
    ):
        service.until(lambda: Journey in service.last)
        out = service.last[Journey]
        service.send(Status(state="idle", reason="journey complete", journey_id="another"))
        if taken_over:
            service.send(Journey(id="cancelled", stops=()))
        else:
            service.send(Status(state="idle", reason="journey complete", journey_id=out.id))
            service.until(lambda: service.last[Journey].direction < 0)
        assert sender.wait(30) == 2 * taken_over


@pytest.mark.parametrize(("depart", "later"), [("now", 0), ("+30", 30), ("25:00", 17 * 3600)])
def test_depart(depart, later):
    options = {"day": None, "zone": zone_named("UTC"), "now": EIGHT}
    assert departure_time(0, depart=depart, **options) == EIGHT + later


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Works\nFrom (km);To (km);Speed (km/h)\n0,9;1,4;36\n"),
        ("a.yaml", "restrictions:\n  - {from_m: 900, to_m: 1400, speed_kmh: 36}\n"),
    ],
)
def test_restrictions_from_a_file_and_from_options(folder, name, text):
    (folder / name).write_text(text)
    sent = dry(limits, f"{name} --restrict 5:6:0 --authority 0")
    rows = [value for row in sent["restrictions"] for value in row.values()]
    assert rows == pytest.approx([900, 1400, 10, 5, 6, 0])
    assert sent["authority_m"] == 0
    assert dry(limits, "--clear") == {"restrictions": [], "authority_m": None}


def test_an_expected_extension_is_sent_as_a_time():
    before = time.time()
    sent = dry(limits, "--authority 900 --clears-in 40")
    assert before + 40 <= sent["authority_clears_at"] <= time.time() + 40


def test_adhesion_and_a_number(folder):
    (folder / "a.yaml").write_text("adhesion:\n  - {from_m: 0, to_m: 700, coefficient: 0.08}\n")
    sent = dry(limits, "a.yaml --adhesion 900:950:0.04 --adhesion 1000:1100:0.1 --seq 7")
    rows = [tuple(row.values()) for row in sent["adhesion"]]
    assert (rows, sent["seq"]) == ([(0, 700, 0.08), (900, 950, 0.04), (1000, 1100, 0.1)], 7)
    assert dry(limits, "--clear --seq 0") == {"restrictions": [], "authority_m": None, "seq": 0}


@pytest.mark.parametrize(
    ("app", "arguments", "message"),
    [
        (limits, "", "give --clear"),
        (limits, "--clear --authority 5", "takes no"),
        (limits, "--restrict 9:5:40", "to_m is before from_m"),
        (limits, "--restrict 5:9", "FROM:TO:KMH"),
        (limits, "--restrict 5:9:-1", "0 to 1000 km/h"),
        (limits, "--adhesion 5:9", "FROM:TO:COEFFICIENT"),
        (limits, "--adhesion 5:9:8", "above 0 and up to 1"),
        (limits, "--adhesion 9:5:0.1", "to_m is before from_m"),
        (limits, "--clear --adhesion 5:9:0.1", "takes no"),
        (limits, f"--clear --seq {2**64}", "seq"),
        (limits, "--authority nan", "authority_m"),
        (limits, "--clear --clears-in 5", "needs an --authority"),
        (limits, "--authority 5 --clears-in nan", "authority_clears_at"),
        (limits, "line.csv", "expected the columns"),
        (limits, "empty.csv", "no restriction found"),
        (journey, "", "or --cancel"),
        (journey, f"{FILES} --cancel", "takes no timetable"),
        (journey, f"{FILES} --depart soon", "give now"),
        (journey, f"{FILES} --depart now --date 2040-07-01", "takes no --date"),
        (journey, f"{FILES} --date 01/02/2040", "YYYY-MM-DD"),
        (journey, f"{FILES} --zone Mars", "not known"),
        (journey, f"{FILES} --depart 2:30 --date 2040-03-25 --zone Europe/Zurich", "clocks change"),
    ],
)
def test_refusals(folder, app, arguments, message):
    (folder / "empty.csv").write_text("From (m),To (m),Speed (km/h)\n")
    with pytest.raises(InputError, match=message):
        dry(app, arguments)
