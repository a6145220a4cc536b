"""`railglide import --route --date`."""

import random
from zoneinfo import ZoneInfo

import pytest

from railglide.formats import load_train
from railglide.formats.clock import format_clock
from railglide.planning import plan
from tests.support.open_data import pair, write_feed

MONDAY = "--route", "r", "--date", "2030-01-07"
# A to F lie due east, 2 km apart. X is on a branch from C.
PLACES = {name: (2000 * k, 0) for k, name in enumerate("ABCDEF")} | {"X": (5000, 3000)}
WEEK = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20300101,20301231\nend,0,0,0,0,0,1,1,20300101,20301231\n"
)


@pytest.fixture
def feed(tmp_path):
    def write(*trips, shaped=False, start=8 * 3600, weekend=(), **changes):
        """Each trip is named by its calls. Lower case is a station's other platform."""
        stops = [f"{name},{name},{pair(*place)}" for name, place in PLACES.items()]
        stops += [f"{n.lower()},{n},{pair(x, y + 8)}" for n, (x, y) in PLACES.items()]
        calls, shapes = [], []
        for trip in (*trips, *weekend):
            for k, stop in enumerate(trip):
                time = format_clock(start + 600 * k)
                calls.append(f"{trip},{time},{time},{stop},{k}")
                shapes.append(f"{trip},{pair(*PLACES[stop.upper()])},{k}")
        runs = [f"r,{'week' if t in trips else 'end'},{t},{t}" for t in (*trips, *weekend)]
        tables = {
            "agency": ["agency_name,agency_timezone", "Valley Rail,America/New_York"],
            "trips": ["route_id,service_id,trip_id,shape_id", *runs],
            "stops": ["stop_id,stop_name,stop_lat,stop_lon", *stops],
            "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
            "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *shapes * shaped],
        }
        texts = {name: "\n".join(rows) for name, rows in tables.items()}
        return write_feed(tmp_path / "feed.zip", **texts | {"calendar": WEEK} | changes)

    return write


def order(line):
    names = "".join(stop.name for stop in line.stops)
    return min(names, names[::-1])


def names(contents):
    return sorted(trip.name for trip in contents.trips)


@pytest.mark.parametrize("shaped", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_any_trips_along_one_track_give_its_stations_in_order(seed, shaped, imported, feed):
    chance, trips = random.Random(seed), set()
    for _ in range(5):
        calls = "".join(sorted({"C", *chance.sample("ABDEF", chance.randint(1, 3))}))
        trips.add(calls if chance.random() < 0.5 else calls[::-1].lower())
    contents = imported(feed(*sorted(trips), shaped=shaped), *MONDAY)
    assert order(contents.line) == "".join(sorted(set("".join(trips).upper())))
    start = PLACES[contents.line.stops[0].name][0]
    for stop in contents.line.stops:
        assert stop.position == pytest.approx(abs(PLACES[stop.name][0] - start), abs=3)
    calls = {trip.name: "".join(call.stop for call in trip.calls) for trip in contents.trips}
    assert calls == {trip: trip.upper() for trip in trips}


@pytest.mark.parametrize("shaped", [False, True])
def test_trips_on_a_branch_are_named(shaped, railglide, imported, feed, output):
    path = feed("ABCDE", "eca", "ABCX", "xca", "ABA", shaped=shaped)
    outcome = railglide("import", path, *MONDAY, "-o", output)
    for text in (outcome.stdout, output.read_text()):
        assert "ABCX, xca: it calls off the line, at X" in text
        assert "ABA: it turns back" in text
    assert "left out" in outcome.stderr
    assert names(imported(path, *MONDAY)) == ["ABCDE", "eca"]
    branch = imported(path, *MONDAY, "--trip", "xca")
    assert order(branch.line) == "ABCX"
    assert names(branch) == ["ABCX", "xca"]


def test_an_express_by_another_way_is_named(railglide, feed, output):
    ways = {"ABC": [(0, 0), (4000, 0)], "AC": [(0, 0), (2000, 2500), (4000, 0)]}
    rows = (f"{id_},{pair(*p)},{k}\n" for id_, way in ways.items() for k, p in enumerate(way))
    shapes = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(rows)
    outcome = railglide("import", feed("ABC", "AC", shapes=shapes), *MONDAY, "-o", output)
    assert "AC: it goes 6.4 km where the line has 4.0" in outcome.stdout


def test_a_ring_is_run_either_way(imported, feed):
    contents = imported(feed("ADXA", "axda", "da"), *MONDAY)
    calls = {trip.name: [call.stop for call in trip.calls] for trip in contents.trips}
    assert calls["axda"] == calls["ADXA"][::-1] == ["A (2)", "X", "D", "A"]
    assert calls["da"] == ["D", "A"]


def test_platforms_of_one_parent_are_one_stop(imported, feed):
    stops = (
        f"stop_id,stop_name,stop_lat,stop_lon,parent_station\nP,Mill,,,\nA,A,{pair(0)},\n"
        f"B,Mill 1,{pair(1900)},P\nb,Mill 2,{pair(2100)},P\na,A south,{pair(0, 9)},\n"
    )
    line = imported(feed("AB", "ba", stops=stops), *MONDAY).line
    assert [(stop.name, stop.position) for stop in line.stops] == [("A", 0), ("Mill", 2000)]


def test_the_calendar_chooses_the_trips_but_not_the_line(railglide, imported, feed, output):
    changes = "service_id,date,exception_type\nweek,20300108,2\nend,20300108,1\n"
    path = feed("AC", weekend=["ABC"], calendar_dates=changes)
    days = [imported(path, "--route", "s1", "--date", f"2030-01-{d:02}") for d in (7, 8, 12)]
    assert [names(day) for day in days] == [["AC"], ["ABC"], ["ABC"]]
    assert days[0].line == days[1].line == days[2].line
    outcome = railglide("import", path, "--route", "r", "--date", "2031-01-06", "-o", output)
    assert "no trip on Monday, 2031-01-06. The calendar runs from 2030-01-01" in outcome.stderr


def test_each_run_at_intervals_is_a_trip(imported, feed):
    runs = "trip_id,start_time,end_time,headway_secs\nAB,23:00,24:00,1800\nAB,24:00,24:30,1200"
    trips = imported(feed("AB", frequencies=runs), *MONDAY).trips
    assert [t.name for t in trips] == [f"AB {t}:00" for t in ("23:00", "23:30", "24:00", "24:20")]
    assert [t.calls[-1].arrival for t in trips] == [83400, 85200, 87000, 88200]


@pytest.mark.parametrize("choice", [MONDAY, ("--trip", "ABC")])
def test_the_zone_and_the_day_after_midnight_are_kept(choice, imported, feed):
    timetable = imported(feed("ABC", start=88200), *choice).timetable
    assert (timetable.zone, timetable.calls[0].departure) == (ZoneInfo("America/New_York"), 88200)


@pytest.mark.parametrize(
    ("arguments", "changes", "cause"),
    [
        (MONDAY[2:], {}, "--date needs --route"),
        (("--route", "r", "--date", "7/1/2030"), {}, "give a day as YYYY-MM-DD"),
        (("--route", "q", *MONDAY[2:]), {}, "has no route 'q'"),
        ((*MONDAY, "--trip", "q"), {}, "has no trip 'q'"),
        (MONDAY, {"calendar": WEEK.replace("20301231", "soon")}, "end_date: expected YYYYMMDD"),
        (
            MONDAY,
            {"frequencies": "trip_id,start_time,end_time,headway_secs\nAB,1:00,2:00,0"},
            "headway_secs: expected 1 or more",
        ),
        (
            MONDAY,
            {"frequencies": "trip_id,start_time,end_time,headway_secs\nAB,0:00,23:00,1"},
            "limit of 100,000 calls",
        ),
    ],
)
def test_faults_are_named(arguments, changes, cause, railglide, feed, output):
    outcome = railglide("import", feed("AB", **changes), *arguments, "-o", output)
    assert (outcome.status, output.exists()) == (2, False)
    assert cause in outcome.stderr


def test_caltrains_stopping_and_express_trains_share_a_line(imported, data):
    routes = "--route", "Local", "--route", "Limited", "--route", "Bu-129"
    day = imported(data / "gtfs" / "caltrain.zip", *routes, "--date", "2017-07-25")
    assert (len(day.line.stops), len(day.trips)) == (31, 92)
    assert day.calendar.zone == ZoneInfo("America/Los_Angeles")
    trips = {trip.name.partition("-")[0]: trip for trip in day.trips}
    for name, calls, way in (("6512081", 22, 1), ("6512028", 6, -1)):
        legs = plan(day.line, load_train("example:regional"), timetable=trips[name]).legs
        assert len(legs) + 1 == calls

        assert way * (legs[-1].position[-1] - legs[0].position[0]) > 70_000
