"""`railglide journey` with a timetable's zone, and with trips."""

import json
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from railglide_service.cli.departure import service_day

TRIPS = """railglide: 1
zone: America/New_York
trips:
  - {name: day, calls: [{stop: Quarry, departure: 8:00}, {stop: Junction, arrival: 8:09}]}
  - {name: night, calls: [{stop: Junction, departure: 24:30}, {stop: Mill, arrival: 24:34}]}
"""


@pytest.mark.parametrize(
    ("options", "leaves", "positions"),
    [
        ("--trip day", "2040-07-01T12:00Z", [10500, 0]),
        ("--trip night", "2040-07-02T04:30Z", [0, 4200]),
        ("--trip day --zone Asia/Tokyo", "2040-06-30T23:00Z", [10500, 0]),
        ("--trip day --depart 09:00", "2040-07-01T13:00Z", [10500, 0]),
    ],
)
def test_a_trip_is_sent_in_the_files_zone(options, leaves, positions, railglide, tmp_path):
    (file := tmp_path / "trips.yaml").write_text(TRIPS)
    arguments = "example:branch", file, "--date", "2040-07-01", "--dry-run", *options.split()
    stops = json.loads(railglide("journey", *arguments).stdout)["stops"]
    assert stops[0]["departure"] == datetime.fromisoformat(leaves).timestamp()
    assert [stop["position_m"] for stop in stops] == positions


@pytest.mark.parametrize(
    ("arrival_h", "now", "day"), [(24.6, "00:20", 1), (24.6, "00:40", 2), (23.9, "00:00", 2)]
)
def test_after_midnight_yesterdays_run_is_meant_until_it_ends(arrival_h, now, day):
    moment = datetime.fromisoformat(f"2040-07-02T{now}-04:00").timestamp()
    assert service_day(arrival_h * 3600, ZoneInfo("America/New_York"), moment) == date(2040, 7, day)
