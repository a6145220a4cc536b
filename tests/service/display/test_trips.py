"""Which trips are offered, and in what order."""

from datetime import UTC, datetime
from random import Random
from zoneinfo import ZoneInfo

import pytest

from railglide.errors import InputError
from railglide_service.display.trips import read_trips
from railglide_service.interface.messages import Journey
from tests.service.display.day import LINE, TRIPS, trip, zurich


@pytest.fixture
def trips(trips_file):
    return read_trips(str(trips_file))


@pytest.mark.parametrize(
    ("clock", "position", "first"),
    [
        ("07:55", 0, ["out 1", "out 2"]),
        ("08:03", 0, ["out 1", "out 2"]),  # a little late
        ("08:20", 0, ["out 2", "out 1"]),
        ("08:11", 5850, ["back"]),  # it has just arrived with "out 1", and has changed ends
        ("08:05", 3000, ["out 1", "back"]),
        ("08:21", 2000, ["back"]),
    ],
)
def test_the_likeliest_trip_is_first(trips, clock, position, first):
    offers = trips.offers(zurich(f"2027-01-05 {clock}"), position)
    assert [offer.timetable.name for offer in offers[: len(first)]] == first
    assert len(offers) == 4


@pytest.mark.parametrize("now", ["2027-01-05 23:50", "2027-01-06 00:05", "2027-01-06 00:30"])
def test_a_trip_after_midnight_is_of_the_coming_night_on_either_side_of_it(trips, now):
    first = trips.offers(zurich(now), 0)[0]
    assert (first.timetable.name, first.departure) == ("night", zurich("2027-01-06 00:10"))


def test_at_any_time_of_year_a_trip_keeps_its_clock_time_and_is_within_a_day(trips):
    chance, clocks = Random(1), {"out 1": "0800", "out 2": "0830", "back": "0815", "night": "0010"}
    changes = [zurich("2027-03-28 12:00"), zurich("2027-10-31 12:00")]
    for _ in range(200):
        now = chance.choice(changes) + chance.uniform(-2, 2) * 86_400
        for offer in trips.offers(now, chance.uniform(-1000, 7000)):
            leaves = datetime.fromtimestamp(offer.departure, ZoneInfo("Europe/Zurich"))
            assert f"{leaves:%H%M}" == clocks[offer.timetable.name]
            assert -7 * 3600 < offer.departure - now < 19 * 3600


def test_a_time_that_comes_twice_is_the_nearer_one(tmp_path):
    (file := tmp_path / "t.yaml").write_text(
        f"{LINE}zone: Europe/Zurich\ntrips:\n{trip('x', 2, 30)}"
    )
    for hour in (0, 1):
        leaves = datetime(2027, 10, 31, hour, 30, tzinfo=UTC).timestamp()
        assert read_trips(str(file)).offers(leaves - 300, 0)[0].departure == leaves


def test_the_journey_is_what_the_journey_command_sends(trips, trips_file, railglide):
    for offer in trips.offers(zurich("2027-01-05 12:00"), 0):
        options = "--trip", offer.timetable.name, "--date", "2027-01-05", "--dry-run"
        assert offer.journey() == Journey(**railglide("journey", trips_file, *options).json)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LINE, "not a timetable"),
        (f"railglide: 1\n{TRIPS}", "give --line"),
        (LINE + TRIPS.replace("stop: C", "stop: Z"), "timetable out 1: .*'Z'"),
        (f"{LINE}timetable:\n  calls: [{{stop: A}}, {{stop: B, run_time_s: 200}}]\n", "from 0"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_at_the_start(tmp_path, text, cause):
    (file := tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.yaml: .*{cause}"):
        read_trips(str(file))


def test_the_line_may_be_in_another_file(tmp_path, trips, trips_file):
    (file := tmp_path / "t.yaml").write_text(f"railglide: 1\n{TRIPS}")
    assert read_trips(str(file), str(trips_file)) == trips
