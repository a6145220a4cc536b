import csv
import io
import random
import tracemalloc
import zipfile

import pytest

from railglide.errors import InputWarning
from railglide.formats import load_timetable, load_train
from railglide.planning import plan
from railglide.studies.retiming import retime
from tests.support.open_data import feed_tables, haversine_length, osm_text, pair, write_feed


@pytest.fixture
def feed(tmp_path):
    return lambda **changes: write_feed(tmp_path / "feed.zip", **changes)


def positions(line):
    return [stop.position for stop in line.stops]


def test_stops_are_placed_on_the_shape_in_order(imported, feed, output):
    # B is nearer to the way back, but is called at before C.
    assert positions(imported(feed(), "--trip", "t").line) == pytest.approx(
        [0, 1000, 2050, 3900], abs=2
    )
    text = output.read_text(encoding="utf-8")
    assert all(words in text for words in ("Valley Rail", "is level", "No speed limit is known"))


def test_times_past_midnight_and_a_stop_with_none(imported, feed):
    first, untimed, timed, last = imported(feed(), "--trip", "t").timetable.calls
    assert (first.departure, timed.arrival, timed.departure) == (86280, 86520, 86550)
    assert untimed.departure == pytest.approx(86280 + 240 * 1000 / 2050, abs=1)
    assert (untimed.departure - untimed.arrival, last.arrival) == (20, 86760)


def test_a_trip_that_runs_at_intervals(imported, feed):
    runs = "trip_id,start_time,end_time,headway_secs\nt,9:00:00,10:00:00,600\nt,6:00:00,9:00:00,300"
    calls = imported(feed(frequencies=runs), "--trip", "t").timetable.calls
    assert (calls[0].departure, calls[-1].arrival) == (21600, 22080)


def test_no_shape_gives_straight_lines_and_says_so(imported, feed, output):
    line = imported(feed(shapes=None), "--trip", "t", "--speed-limit", 54).line
    assert positions(line) == pytest.approx([0, 1002, 2002, 3803], abs=2)
    assert line.limits.values == pytest.approx((15,))
    assert "no shape" in output.read_text(encoding="utf-8")


def test_a_folder_saved_on_windows(imported, tmp_path):
    for name, text in feed_tables().items():
        (tmp_path / f"{name}.txt").write_text(text, "utf-8-sig", newline="\r\n")
    assert len(imported(tmp_path, "--trip", "t").line.stops) == 4


def test_another_encoding_is_pointed_out(railglide, feed, output):
    stops = feed_tables()["stops"].replace("B,B", "B,Mühle").encode("cp1252")
    outcome = railglide("import", feed(stops=stops), "--trip", "t", "-o", output)
    assert "read as Windows-1252" in outcome.stderr
    assert "Mühle" in output.read_text(encoding="utf-8")


def test_a_map_adds_limits_and_tunnels(imported, feed, written):
    shape = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    shape += f"s,{pair(0, 5)},1\ns,{pair(2000, 5)},2"
    calls = (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt,,8:00:00,A,1\nt,8:04:00,,C,2"
    )
    rails = written("map.osm", osm_text())
    line = imported(feed(shapes=shape, stop_times=calls), "--trip", "t", "--map", rails).line
    assert [line.limits.at(s) * 3.6 for s in (500, 1500)] == pytest.approx([80.47, 100], abs=0.01)
    assert [(t.start, t.end) for t in line.tunnels] == [pytest.approx((1000, 2000), abs=10)]


def test_without_a_trip_they_are_listed(railglide, feed):
    outcome = railglide("import", feed())
    assert outcome.status == 0
    assert "Route r, S1: 2 trips" in outcome.stdout
    assert "--trip t2  to Hill" in outcome.stdout


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stops": None}, "no stops.txt"),
        ({"stops": "stop_id,stop_lat\nA,48"}, "stops.txt: the column stop_lon is missing"),
        ({"trips": "route_id,trip_id\nr,u"}, "no trip 't'"),
        ({"stop_times": "x" * 2**21 + "," * 2**26}, "times its size"),
    ],
    ids=["table", "column", "trip", "bomb"],
)
def test_a_bad_feed_is_refused_with_its_cause(railglide, feed, output, changes, cause):
    message = railglide("import", feed(**changes), "--trip", "t", "-o", output).refusal(2)
    assert "feed.zip" in message
    assert cause in message
    assert not output.exists()


def test_a_large_table_is_streamed(imported, tmp_path):
    for name, text in feed_tables().items():
        (tmp_path / f"{name}.txt").write_text(text)
    imported(tmp_path, "--trip", "t")
    with (tmp_path / "stop_times.txt").open("a") as file:
        file.writelines(["9,8:00:00,8:00:00,A,1\n" * 50_000] * 80)  # 88 MB
    tracemalloc.start()
    try:
        assert len(imported(tmp_path, "--trip", "t").line.stops) == 4
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_damaged_feeds_are_read_or_refused(railglide, feed, output):
    chance, statuses = random.Random(5), set()
    for _ in range(60):
        name, text = chance.choice([*feed_tables().items()])
        at = chance.randrange(len(text))
        junk = chance.choice(["", ",", '"', "\n", "-", "9e99", "nan", "\0", "99"])
        path = feed(**{name: text[:at] + junk + text[at + chance.randrange(4) :]})
        if chance.random() < 0.3:
            data = bytearray(path.read_bytes())
            data[chance.randrange(len(data))] ^= 0xFF
            path.write_bytes(data)
        statuses.add(railglide("import", path, "--trip", "t", "-o", output).status)
    assert statuses == {0, 2}


def test_legs_that_are_impossible_as_printed_are_timed_anew(imported, feed, written):
    line, train = imported(feed(), "--trip", "t").line, load_train("example:metro")
    printed = "Stop,Arrival,Departure\nA,,8:00\nB,8:01,8:01\nC,8:04,8:04\nD,8:07,\n"
    with pytest.warns(InputWarning, match="1 of its 3 legs cannot be run"):
        new = retime(line, train, load_timetable(written("times.csv", printed))).timetable
    assert (new.calls[0].departure, new.calls[-1].arrival) == (28800, 29220)
    assert len(plan(line, train, timetable=new).legs) == 3


def test_a_real_trip_is_as_long_as_its_shape(imported, data):
    path, trip = data / "gtfs" / "busan-metro.zip", "95_1_0_WD_7901"
    line = imported(path, "--trip", trip).line
    with zipfile.ZipFile(path) as archive:

        def rows(name):
            return csv.DictReader(io.TextIOWrapper(archive.open(f"{name}.txt"), "utf-8-sig"))

        shape_id = next(row["shape_id"] for row in rows("trips") if row["trip_id"] == trip)
        points = [row for row in rows("shapes") if row["shape_id"] == shape_id]
        places = {
            r["stop_name"]: (float(r["stop_lat"]), float(r["stop_lon"])) for r in rows("stops")
        }
    points.sort(key=lambda row: int(row["shape_pt_sequence"]))
    shape = [(float(row["shape_pt_lat"]), float(row["shape_pt_lon"])) for row in points]
    first, last = sorted(
        min(range(len(shape)), key=lambda k: haversine_length([shape[k], places[stop.name]]))
        for stop in (line.stops[0], line.stops[-1])
    )
    length = haversine_length(shape[first : last + 1])
    assert line.stops[-1].position == pytest.approx(length, rel=0.01)
