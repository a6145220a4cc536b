"""Feeds with timing points, rings and misplaced stops, as one trip and as a day's trips."""

import math
import random
import shlex

import pytest

from railglide.formats import load_timetable
from railglide.formats.clock import format_clock
from tests.support.open_data import at, pair, write_feed

ONE_TRIP, A_DAY = ("--trip", "t"), ("--route", "r", "--date", "2030-01-07")
either_way = pytest.mark.parametrize("asked", [ONE_TRIP, A_DAY], ids=["trip", "day"])
# Unevenly spaced, so that the middle between two stops is wrong.
EAST_M = dict(zip("ABCDE", (0, 3000, 4500, 9000, 12000), strict=True))
STOPS = {name: pair(east) for name, east in EAST_M.items()}
SHAPE = [pair(east) for east in range(0, 12001, 500)]
RADIUS_M = 1500


def row(stop, dwell=0, kinds="0,0"):
    """At 20 m/s."""
    time = 8 * 3600 + EAST_M[stop] / 20
    return f"{stop},{format_clock(time)},{format_clock(time + dwell)},{kinds}"


@pytest.fixture
def feed(tmp_path):
    def write(stops=STOPS, shape=SHAPE, **trips):
        trips = trips or {"t": [row(stop) for stop in stops]}
        tables = {
            "trips": ["route_id,service_id,trip_id,shape_id", *(f"r,all,{t},s" for t in trips)],
            "stops": ["stop_id,stop_lat,stop_lon", *(f"{n},{p}" for n, p in stops.items())],
            "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence"]
            + [f"s,{place},{k}" for k, place in enumerate(shape)],
            "stop_times": [
                "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,"
                "drop_off_type",
                *(f"{t},{k},{each}" for t, rows in trips.items() for k, each in enumerate(rows)),
            ],
        }
        texts = {name: "\n".join(rows) for name, rows in tables.items()}
        return write_feed(tmp_path / "feed.zip", **texts)

    return write


def placed(contents):
    return {stop.name: stop.position for stop in contents.line.stops}


def calls(timetable):
    return "".join(call.stop for call in timetable.calls)


def comment(output):
    return " ".join(output.read_text(encoding="utf-8").replace("#", "").split())


@either_way
@pytest.mark.parametrize(
    ("middle", "made"),
    [
        ([row("C", kinds="1,1")], "AE"),
        ([row("C", kinds="1.0,1.0")], "AE"),
        (["C,,,1,1"], "AE"),
        (["C,8:03:45,08:03:45,1,1"], "AE"),
        ([row("C", 60, "1,1")], "ACE"),  # a crossing, or a change of crew
        ([row("C", kinds="1,0")], "ACE"),
        ([row("C", kinds="3,3")], "ACE"),
        ([row("C"), row("C", kinds="1,1")], "ACE"),
    ],
)
def test_a_timing_point_is_no_call(imported, feed, output, asked, middle, made):
    rows = [row("A", kinds="1,1"), row("B", kinds="1,1"), *middle, row("E", kinds="1,1")]
    contents = imported(feed(t=rows), *asked)
    assert calls(contents.timetable or contents.trips[0]) == made
    assert placed(contents) == pytest.approx({name: EAST_M[name] for name in made}, abs=2)
    assert "are no stops: B" in comment(output)


def test_a_station_that_one_trip_passes_stays_a_stop_for_another(imported, feed):
    express = [row("A"), row("B", kinds="1,1"), row("C", kinds="1,1"), row("E")]
    contents = imported(feed(t=express, u=[row("A"), row("C"), row("E")]), *A_DAY)
    assert [calls(trip) for trip in contents.trips] == ["AE", "ACE"]
    assert "".join(placed(contents)) == "ACE"


def test_with_no_shape_the_line_still_goes_by_a_timing_point(imported, feed):
    rows = [row("A"), row("C", kinds="1,1"), row("E")]
    path = feed(STOPS | {"C": pair(6000, 4500)}, [], t=rows)
    assert placed(imported(path, *ONE_TRIP))["E"] == pytest.approx(15000, abs=15)


def on_ring(degrees):
    turn = math.radians(degrees)
    return pair(RADIUS_M * math.cos(turn), RADIUS_M * math.sin(turn))


@pytest.mark.parametrize("seed", range(16))
def test_a_ring_is_measured_wherever_its_shape_begins(imported, feed, seed):
    chance = random.Random(seed)
    begin, way, first = chance.uniform(0, 360), chance.choice([1, -1]), chance.randrange(6)
    shape = [on_ring(begin + way * 3 * k) for k in range(chance.choice([120, 121]))]
    count = [7, 7, 3, 10][seed % 4]  # a lap, part of one, and more than one
    times = [format_clock(3600 + 180 * k) for k in range(count)]
    rows = [f"S{(first + k) % 6},{time},{time},," for k, time in enumerate(times)]
    path = feed({f"S{k}": on_ring(60 * k) for k in range(6)}, shape, t=rows)
    arcs = [k * math.pi * RADIUS_M / 3 for k in range(count)]
    assert [*placed(imported(path, *ONE_TRIP)).values()] == pytest.approx(arcs, abs=8)
    if count == 7:
        assert imported(path, *A_DAY).line.length == pytest.approx(arcs[-1], abs=8)


@either_way
@pytest.mark.parametrize("shape", [SHAPE, []], ids=["shape", "none"])
@pytest.mark.parametrize(
    "wrong",
    [
        {"C": "0,0"},
        {"C": ","},
        {"B": "0,0", "C": "0,0", "D": "0.0,0.0"},
        {"C": "{1},{0}".format(*at(4500))},
        {"C": "{},-{}".format(*at(4500))},
        {"C": pair(4500, 55_000)},
    ],
    ids=["zero", "blank", "three", "swapped", "sign", "digit"],
)
def test_a_misplaced_stop_is_named_and_placed_by_its_time(
    imported, feed, output, asked, shape, wrong
):
    assert placed(imported(feed(STOPS | wrong, shape), *asked)) == pytest.approx(EAST_M, abs=3)
    assert f"which is rough: {', '.join(wrong)}." in comment(output)


@either_way
@pytest.mark.parametrize("shape", [SHAPE, []], ids=["shape", "none"])
@pytest.mark.parametrize("end", "AE")
def test_a_misplaced_end_is_named_in_a_refusal(railglide, feed, output, asked, shape, end):
    outcome = railglide("import", feed(STOPS | {end: "0,0"}, shape), *asked, "-o", output)
    assert f"stops.txt: {end}, at 0, 0, is 5," in outcome.refusal(2)


def test_a_long_last_leg_is_no_fault(imported, feed):
    rows = [*map(row, "ABCD"), "E,10:00:00,10:00:00,,"]
    path = feed(STOPS | {"E": pair(9000, 300_000)}, [], t=rows)
    assert placed(imported(path, *ONE_TRIP))["E"] == pytest.approx(309_000, rel=1e-3)


@pytest.mark.parametrize("stray", ["0,0", pair(5000, 111_000)])
def test_a_stray_point_of_a_shape_is_left_out(imported, feed, output, stray):
    path = feed(shape=[*SHAPE[:11], stray, *SHAPE[11:]])
    assert placed(imported(path, *ONE_TRIP)) == pytest.approx(EAST_M, abs=2)
    assert "far from the rest (1)" in comment(output)


def test_a_shape_that_ends_early_does_not_shorten_the_line(imported, feed, output):
    assert placed(imported(feed(shape=SHAPE[:19]), *ONE_TRIP)) == pytest.approx(EAST_M, abs=2)
    assert "shape misses its stops" in comment(output)


def test_the_suggested_retiming_leaves_no_stop_early(railglide, feed, output, monkeypatch):
    monkeypatch.chdir(output.parent)
    rows = ["A,8:00:00,8:00:00,,", "B,8:08:00,8:08:30,,", "E,8:17:00,8:17:00,,"]
    said = railglide("import", feed(t=rows), *ONE_TRIP, "-o", output).stdout
    (step,) = (line for line in said.splitlines() if line.startswith("  railglide timetable"))
    assert railglide(*shlex.split(step)[1:]).status == 0
    assert load_timetable("times.yaml").calls[1].departure >= 8 * 3600 + 510
