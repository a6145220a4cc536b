"""`zone` and `trips` in native files, and `--trip`."""

import json
from zoneinfo import ZoneInfo

import pytest

from railglide.errors import InputError, InputWarning
from railglide.formats import load, load_timetable

UP = "{name: Up 1, calls: [{stop: Junction, departure: 24:30}, {stop: Quarry, arrival: 24:39}]}"
DOWN = "{name: 2, calls: [{stop: Mill, departure: 8:00}, {stop: Junction, arrival: 8:04}]}"
BOTH, ZONE = f"trips: [{UP}, {DOWN}]", "zone: Asia/Tokyo"
BRANCH = "example:branch", "example:branch"


@pytest.fixture
def file(tmp_path):
    def write(text=f"{ZONE}\n{BOTH}"):
        (tmp_path / "trips.yaml").write_text(f"railglide: 1\n{text}\n")
        return tmp_path / "trips.yaml"

    return write


@pytest.mark.parametrize(
    "text",
    [
        f"{ZONE}\n{BOTH}",
        f"{ZONE.lower()}\n{BOTH}",
        f"timetable: {{{ZONE}, {BOTH}}}",
        f"timetable: {{{ZONE}}}\n{BOTH}",
        BOTH.replace("calls", f"{ZONE}, calls"),
    ],
)
def test_trips_and_their_zone_wherever_they_stand(text, file):
    contents = load(file(text))
    assert [(t.name, t.calls[0].departure) for t in contents.trips] == [
        ("Up 1", 88200),
        ("2", 28800),
    ]
    assert {contents.calendar.zone, *(t.zone for t in contents.trips)} == {ZoneInfo("Asia/Tokyo")}
    assert contents.timetable is None


def test_choosing_a_trip(file):
    path = file(f"{ZONE}\n{BOTH}".replace("name: 2", "name: 2, zone: UTC"))
    assert load_timetable(path, trip="up  1").name == "Up 1"
    assert load_timetable(f"{path}#2").name == "2"
    assert load(path, trip="2").calendar.zone == ZoneInfo("UTC")
    with pytest.raises(InputError, match=r"2 trips: choose one with --trip NAME.*'Up 1', '2'"):
        load_timetable(path)
    with pytest.raises(InputError, match=r"no trip 'Up'\. Did you mean 'Up 1'"):
        load_timetable(path, trip="Up")
    assert load_timetable(file(f"trips: [{DOWN}]")).name == "2"
    with pytest.raises(InputError, match="no trip 'Up 1'"):
        load_timetable("example:branch", trip="Up 1")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"zone: Asia/Tokio\n{BOTH}", "zone: 'Asia/Tokio' is not known.*Asia/Tokyo"),
        (f"zone: [1]\n{BOTH}", "zone: a list is not known"),
        (f"trips: [{UP}, {UP}]", r"trips\[1\].name: trips\[0\] is called 'Up 1' too"),
        (BOTH.replace("name: 2,", ""), r"trips\[1\].name: missing"),
        (BOTH.replace("8:04", "7:59"), r"trips\[1\].calls\[1\]: -60 s is implausible"),
        (f"timetable: {{calls: [], {BOTH}}}", "calls or trips, not both"),
        (f"zone: UTC\ntimetable: {{{ZONE}, {BOTH}}}", "timetable.zone: it is given at the top"),
        ("trips: []", "holds no line"),
    ],
)
def test_faults_are_named(text, cause, file):
    with pytest.raises(InputError, match=cause):
        load(file(text))


def test_a_trip_that_alone_has_no_zone_is_pointed_out(file):
    with pytest.warns(InputWarning, match="trip 'Up 1' has no zone"):
        load(file(BOTH.replace("name: 2", f"name: 2, {ZONE}")))


def test_commands_take_a_trip(railglide, file, tmp_path):
    path = file()
    for name, seconds in (("Up 1", 540), ("2", 240)):
        planned = railglide("plan", *BRANCH, "--timetable", path, "--trip", name, "--json")
        assert json.loads(planned.stdout)["time_s"] == pytest.approx(seconds, abs=0.1)
    assert "choose one with --trip" in railglide("plan", *BRANCH, "--timetable", path).stderr
    assert "--time and --trip" in railglide("plan", *BRANCH, "--trip", "2", "--time", 9).stderr
    studied = railglide(
        "study", "mass", *BRANCH, "--timetable", path, "--trip", "2", "--values", 150
    )
    assert "From Mill to Junction" in studied.stdout

    railglide("timetable", *BRANCH, path, "--trip", "Up 1", "-o", tmp_path / "new.yaml")
    new = load_timetable(tmp_path / "new.yaml")
    assert (new.zone, new.calls[0].departure) == (ZoneInfo("Asia/Tokyo"), 88200)
    as_sheet = railglide("timetable", *BRANCH, path, "--trip", "2", "-o", tmp_path / "new.csv")
    assert "does not hold the zone Asia/Tokyo" in as_sheet.stderr


def test_inspect_lists_trips_and_shows_one(railglide, file, tmp_path):
    listed = railglide("inspect", file()).stdout
    assert all(text in listed for text in ("Trips: 2", "Asia/Tokyo", "Up 1", "24:39:00"))
    assert "Timetable: 2" in railglide("inspect", file(), "--trip", "2").stdout
    trips = json.loads(railglide("inspect", file(), "--json").stdout)["trips"]
    assert [(t["name"], t["zone"]) for t in trips] == [("Up 1", "Asia/Tokyo"), ("2", "Asia/Tokyo")]
    assert "--trip NAME" in railglide("inspect", file(), "--plot", tmp_path / "p.png").stderr
