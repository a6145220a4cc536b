"""The line is what the map means: its kind of railway, its quickest way, and what its tags say."""

import json
import math
import random

import pytest

from tests.support.open_data import at, pair, write_feed

RAIL = {"railway": "rail", "maxspeed": "120"}
SUBWAY = {"railway": "subway", "maxspeed": "70"}
STATION = {"railway": "station"}
METRO = STATION | {"station": "subway"}
ENDS = "--from", "A", "--to", "B"


def osm(ways, nodes):
    """Ways are places with tags, and nodes are tags by place."""
    places = dict.fromkeys([*nodes, *(place for line, _ in ways for place in line)])
    ids = {place: k + 1 for k, place in enumerate(places)}

    def tags(given):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in given.items())

    parts = [
        '<node id="{}" lat="{:.7f}" lon="{:.7f}">{}</node>'.format(
            k, *at(*place), tags(nodes.get(place, {}))
        )
        for place, k in ids.items()
    ]
    for k, (line, given) in enumerate(ways):
        refs = "".join(f'<nd ref="{ids[place]}"/>' for place in line)
        parts.append(f'<way id="{k + 1}">{refs}{tags(given)}</way>')
    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(parts)}</osm>'


def east(*metres, north=0):
    return [(each, north) for each in metres]


def ends(length=3000, tags=STATION):
    return {(0, 0): tags | {"name": "A"}, (length, 0): tags | {"name": "B"}}


def with_middle(tags, nodes=None):
    """3 km, of which the second has these tags."""
    ways = [(east(0, 1000), RAIL), (east(1000, 2000), RAIL | tags), (east(2000, 3000), RAIL)]
    return osm(ways, ends() | (nodes or {}))


def gpx(*tracks):
    """Each track is a list of east, north and height."""

    def point(x, y, height=100):
        return '<trkpt lat="{:.7f}" lon="{:.7f}"><ele>{}</ele></trkpt>'.format(*at(x, y), height)

    parts = ("".join(point(*each) for each in track) for track in tracks)
    return f"<gpx>{''.join(f'<trk><trkseg>{part}</trkseg></trk>' for part in parts)}</gpx>"


def limits(line):
    rows = zip(line.limits.starts, line.limits.values, strict=True)
    return [(round(start, -1), round(limit * 3.6)) for start, limit in rows]


@pytest.fixture
def read(imported, written, output):
    """The line of a map's text, and the file's comment as one line."""

    def run(text, *arguments):
        line = imported(*arguments, written("map", text)).line
        rows = output.read_text(encoding="utf-8").splitlines()
        return line, " ".join(word for row in rows if row[:1] == "#" for word in row[1:].split())

    return run


@pytest.fixture
def refusal(railglide, written, output):
    return lambda text, *more: railglide(
        "import", written("map", text), *more, "-o", output
    ).refusal(2)


BENT = [(0, 0), (1500, 800), (3000, 0)]  # 3,400 m


@pytest.mark.parametrize("tags", [STATION, STATION | {"train": "yes"}, {"railway": "stop"}])
def test_a_railway_s_stations_are_not_joined_by_a_quicker_subway(read, tags):
    ways = [(BENT, RAIL | {"maxspeed": "40"}), (east(0, 3000, north=-30), SUBWAY)]
    line, _ = read(osm(ways, ends(tags=tags)), *ENDS)
    assert (line.stops[-1].position, limits(line)) == (pytest.approx(3400, abs=2), [(0, 40)])


def test_a_subway_s_stations_are_not_joined_by_the_railway_above(read):
    ways = [(east(0, 3000), RAIL), (east(0, 3000, north=-30), SUBWAY)]
    assert limits(read(osm(ways, ends(tags=METRO)), *ENDS)[0]) == [(0, 70)]


def test_where_both_kinds_have_the_names_the_railway_is_taken_and_the_other_named(read):
    ways = [(east(0, 3000, north=40), RAIL), (east(0, 3000, north=-30), SUBWAY)]
    nodes = ends(tags=STATION | {"train": "yes"})
    nodes |= {(x, -30): METRO | {"name": name} for x, name in ((0, "A"), (3000, "B"))}
    line, said = read(osm(ways, nodes), *ENDS)
    assert limits(line) == [(0, 120)]
    assert "a way on railway=subway too" in said


def test_a_path_does_not_cut_across_on_another_kind(read):
    ways = [([(-500, 0), *BENT, (3500, 0)], RAIL), (east(0, 3000), RAIL | {"railway": "tram"})]
    nodes = {(-500, 0): STATION | {"name": "A"}, (3500, 0): STATION | {"name": "B"}}
    assert read(osm(ways, nodes), *ENDS)[0].stops[-1].position == pytest.approx(4400, abs=2)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("tram", "on one kind of railway"), ("disused", "not joined in the map. Tracks with rail")],
)
def test_no_way_is_refused_with_its_cause(refusal, kind, cause):
    assert cause in refusal(with_middle({"railway": kind}), *ENDS)


@pytest.mark.parametrize(
    "tags",
    [
        METRO,
        {"railway": "tram_stop"},
        {"public_transport": "stop_position", "subway": "yes"},
        STATION,  # which lies on the subway's track
    ],
)
def test_a_stop_of_another_kind_of_railway_is_left_out(read, tags):
    ways = [(east(0, 3000), RAIL), (east(0, 1000, 3000, north=50), SUBWAY)]
    nodes = {(1000, 50): tags | {"name": "Museum"}, (2000, -40): STATION | {"name": "Mill"}}
    nodes[2010, 50] = {"railway": "stop", "subway": "yes", "name": "Mill"}
    line, said = read(osm(ways, ends() | nodes), *ENDS)
    assert [(s.name, round(s.position, -1)) for s in line.stops[1:]] == [
        ("Mill", 2000),
        ("B", 3000),
    ]
    assert "left out: 'Museum'." in said


@pytest.mark.parametrize(
    ("short_cut", "length"),
    [
        ({"maxspeed": "100"}, 3000),
        ({"maxspeed": "80"}, 3400),
    ],
)
def test_the_quickest_way_is_taken(read, short_cut, length):
    """3,400 m take 111 s at 110 km/h, and 3,000 m take 108 s at 100 and 135 s at 80."""
    ways = [(BENT, RAIL | {"maxspeed": "110"}), (east(0, 3000), RAIL | short_cut)]
    line, _ = read(osm(ways, ends()), *ENDS)
    assert line.stops[-1].position == pytest.approx(length, abs=2)


def test_the_time_to_brake_for_a_short_limit_counts(read):
    """The straight way saves 12 s in length, and 20 m at 40 km/h cost only 1 s at that speed."""
    ways = [(BENT, RAIL), (east(0, 1500), RAIL), (east(1520, 3000), RAIL)]
    ways.append((east(1500, 1520), RAIL | {"maxspeed": "40"}))
    assert limits(read(osm(ways, ends()), *ENDS)[0]) == [(0, 120)]


def test_a_track_with_no_limit_is_not_taken_to_be_quicker_than_the_one_beside_it(read):
    slow = RAIL | {"maxspeed": "60"}
    loop = [(500, 0), (600, 5), (2400, 5), (2500, 0)]
    ways = [(east(0, 500, 2500, 3000), slow), (loop, {"railway": "rail"})]
    assert "No speed limit" not in read(osm(ways, ends()), *ENDS)[1]


def test_a_single_piece_is_run_either_way(read):
    text = osm([(east(0, 3000), RAIL | {"maxspeed:backward": "50"})], ends())
    assert limits(read(text, "--from", "B", "--to", "A")[0]) == [(0, 50)]


@pytest.mark.parametrize(
    ("tags", "kmh", "named"),
    [
        ({"maxspeed": "40;60 mph"}, 64, "'40;60 mph'"),
        ({"maxspeed": "50 km/h; 40 mph"}, 50, "'50 km/h; 40 mph'"),
        ({"maxspeed": "60/40 mph"}, 64, "'60/40 mph'"),
        ({"maxspeed": "80,100"}, 80, "'80,100'"),
        ({"maxspeed": "30 knots"}, 56, None),
        ({"maxspeed": "signals"}, 120, "'signals'"),
        ({"maxspeed": "90", "maxspeed:forward": "signals"}, 90, "'signals'"),
        ({"maxspeed:forward": "90", "maxspeed:freight:backward": "30"}, 90, None),
        ({"maxspeed:conditional": "40 @ (22:00-06:00)"}, 120, "'40 @ (22:00-06:00)'"),
        ({"maxspeed:freight": "80"}, 120, "maxspeed:freight is not used: '80'"),
        ({"maxspeed:tilting": "160"}, 120, "maxspeed:tilting is not used: '160'"),
        ({"incline": "up"}, 120, "incline is not used: 'up'"),
        ({"incline": "12"}, 120, "incline is not used: '12'"),
        ({"source:maxspeed": "sign", "highspeed": "yes"}, 120, None),
        ({"railway": "preserved", "maxspeed": "40"}, 40, None),
    ],
)
def test_a_tag_is_read_or_named(read, tags, kmh, named):
    line, said = read(with_middle(tags), *ENDS)
    assert round(line.limits.at(1500) * 3.6) == kmh
    assert f"{named} at km 1.00 to 2.00" in said if named else "The tag" not in said


def test_a_speed_signal_is_named(read):
    nodes = {(1000, 0): {"railway:signal:speed_limit:speed": "60"}}
    assert "not used: 'railway:signal:speed_limit:speed'" in read(with_middle({}, nodes), *ENDS)[1]


@pytest.mark.parametrize(
    ("text", "rise"), [("2.5%", 25), ("-12,5 ‰", -12.5), ("1:80", 12.5), ("1°", 17.46)]
)
def test_an_incline_rises_along_its_way(read, text, rise):
    for way, places in ((1, ENDS), (-1, ("--from", "B", "--to", "A"))):
        line, _ = read(with_middle({"incline": text}), *places)
        found = [1000 * line.gradients.at(position) for position in (500, 1500, 2500)]
        assert found == pytest.approx([0, way * rise, 0])


@pytest.mark.parametrize(
    ("tags", "depth"),
    [
        ({"bridge": "viaduct"}, 30),
        ({"embankment": "yes"}, 10),
        ({"cutting": "yes"}, -15),
        ({"tunnel": "avalanche_protector"}, -40),
        ({"location": "underground"}, -40),
    ],
)
def test_the_ground_is_not_the_track_where_that_leaves_it(read, written, tags, depth):
    rows = (f"{s},{200 + s / 250 - depth * (1000 < s < 2000)}\n" for s in range(10, 3000, 20))
    heights = written("heights.csv", "Position (m),Height (m)\n" + "".join(rows))
    line, said = read(with_middle(tags), *ENDS, "--heights", heights)
    assert line.gradients.values == pytest.approx([0.004] * len(line.gradients.values), abs=5e-4)
    assert "Another 50 are left out" in said


@pytest.mark.parametrize("missing", ["", 0, -9999])
def test_no_valley_is_invented_in_a_gap_of_the_heights(read, missing):
    """Down at 20 ‰, level for 4 km with no heights, and up again."""
    heights = {s: 100 + max(1000 - s, s - 5000, 0) / 50 for s in range(0, 6001, 50)}
    line, said = read(gpx([(s, 0, missing if 1000 < s < 5000 else h) for s, h in heights.items()]))
    assert {line.gradients.at(s) for s in range(1050, 5000, 100)} == {0}
    assert line.gradients.at(500) == pytest.approx(-0.02)
    assert "the gradient is even: km 1.00 to 5.00" in said


def test_heights_that_are_too_few_are_named(read):
    _, said = read(gpx([(s, 0, 100 if s < 500 else "") for s in range(0, 3000, 50)]))
    assert "heights span less than half the line" in said


def along(*turns, north=0):
    legs = zip(turns, turns[1:], strict=False)  # noqa: RUF007
    rows = [s for a, b in legs for s in range(a, b, 25 if b > a else -25)]
    return east(*rows, turns[-1], north=north)


@pytest.mark.parametrize(
    "track",
    [
        along(0, 5000) + along(4975, 3000, north=4),
        along(0, 5000, 0, 5000, 0),
        along(0, 3000, 2700, 5000),
        along(0, -200, 5000),
        along(0, 5000, 4000) + [(4000 - k * 25, k * 8) for k in range(1, 80)],
        [*along(0, 2000), (2010, 900), *along(2025, 5000)],
        [*along(0, 2000), (500, 20), *along(2025, 5000)],
    ],
    ids=["back", "shuttle", "set-back", "shunt", "branch", "stray", "stray-behind"],
)
def test_no_stretch_of_a_recording_counts_twice(read, track):
    line, said = read(gpx(track))
    assert line.stops[-1].position == pytest.approx(5000, abs=2)
    assert "longest run in one direction is taken: 5.00 km" in said


@pytest.mark.parametrize("seed", range(8))
def test_the_scatter_of_a_standing_train_is_no_line(read, seed):
    chance = random.Random(seed)
    stand = [(2000 + chance.gauss(0, 4), chance.gauss(0, 4)) for _ in range(300)]
    line, _ = read(gpx(along(0, 2000) + stand + along(2000, 5000)))
    assert line.stops[-1].position == pytest.approx(5000, abs=30)


def test_sideways_jumps_are_named_and_many_are_refused(read, refusal):
    assert "200 m of it are jumps" in read(gpx(along(0, 2000) + along(2000, 4000, north=200)))[1]
    track = [p for k in range(6) for p in along(500 * k, 500 * k + 500, north=200 * (k % 2))]
    assert "jumps sideways 5 times, by up to 200 m" in refusal(gpx(track))


def test_a_track_that_begins_by_backing_out_keeps_its_whole_run(read):
    line, _ = read(gpx(along(1500, 0) + along(0, 6000) + along(6000, 4000)))
    assert line.stops[-1].position == pytest.approx(6000, abs=3)


def test_a_turning_loop_is_no_reversal(read):
    loop = [(1000 + 40 * math.sin(k / 5), 40 - 40 * math.cos(k / 5)) for k in range(1, 16)]
    line, _ = read(gpx(along(0, 1000) + loop + along(1000, 0, north=80)))
    assert line.stops[-1].position == pytest.approx(2000 + 40 * math.pi, abs=3)


def test_gpx_tracks_are_joined_only_where_one_goes_on_from_the_other(read, refusal):
    joined, _ = read(gpx(along(0, 1000), along(1050, 2000)))
    assert joined.stops[-1].position == pytest.approx(2000, abs=1)
    apart = gpx(along(0, 1000), along(0, 1500, north=5000))
    assert "it has 2 tracks: give --from and --to" in refusal(apart)
    line, _ = read(apart, "--from", pair(0, 5000), "--to", pair(1500, 5000))
    assert line.stops[-1].position == pytest.approx(1500, abs=2)


def test_a_geometry_collection(read):
    shape = {"type": "LineString", "coordinates": [at(x)[::-1] for x in (0, 900)]}
    geometry = {"type": "GeometryCollection", "geometries": [shape]}
    feature = {"type": "Feature", "geometry": geometry, "properties": {"speed_limit": 50}}
    line, said = read(json.dumps(feature))
    assert line.stops[-1].position == pytest.approx(900, abs=1)
    assert "speed_limit is not used: '50'" in said


@pytest.fixture
def trip(read, tmp_path):
    """A train that calls at `stops`, along `shape`, with the limits of a map of `ways`."""

    def run(stops, shape, ways, *more):
        feed = write_feed(
            tmp_path / "feed.zip",
            routes="route_id,route_type\nr,2\n",
            stops="stop_id,stop_lat,stop_lon\n"
            + "".join(f"S{k},{pair(*place)}\n" for k, place in enumerate(stops)),
            shapes="shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
            + "".join(f"s,{pair(*place)},{k}\n" for k, place in enumerate(shape)),
            stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
            + "".join(f"t,8:{k}0:00,8:{k}0:00,S{k},{k}\n" for k in range(len(stops))),
        )
        return read(osm(ways, {}), feed, "--trip", "t", *more, "--map")

    return run


@pytest.mark.parametrize("calls_there", [True, False])
def test_a_trip_that_reverses_has_the_limits_of_each_direction(trip, written, calls_there):
    """The ground rises 5 ‰ eastwards."""
    branch = [(2000, 0), (1040, 280), (80, 560)]
    ways = [(east(0, 2000), RAIL), (branch, RAIL | {"maxspeed": "60"})]
    ways.append((east(2000, 3000), RAIL | {"maxspeed:forward": "40", "maxspeed:backward": "30"}))
    shape = [(0, 0), (3000, 0), *branch]
    stops = [(0, 0), *[(3000, 0)] * calls_there, branch[-1]]
    ground = along(0, 3000) + [(2000 - 48 * k, 14 * k) for k in range(41)]
    heights = written("ground.gpx", gpx([(x, y, 100 + x / 200) for x, y in ground]))
    line, said = trip(stops, shape, ways, "--heights", heights)
    assert limits(line) == [(0, 120), (2000, 40), (3000, 30), (4000, 60)]
    assert line.gradients.at(3600) == pytest.approx(-0.005, abs=1e-3)
    assert "gap" not in said


def test_a_gap_in_the_map_costs_a_trip_only_that_stretch(trip):
    ways = [(along(0, 4000), RAIL), (along(4500, 8000), RAIL | {"maxspeed": "90"})]
    line, said = trip(east(0, 10_000), along(0, 10_000), ways, "--speed-limit", 50)
    assert [kmh for _, kmh in limits(line)] == [120, 50, 90, 50]
    assert line.limits.starts == pytest.approx([0, 4000, 4500, 8000], abs=70)
    assert "no track along the trip: km 4.0" in said


def test_a_train_s_trip_keeps_off_the_subway_beside_it(trip):
    ways = [
        (east(0, 3000, north=20), RAIL | {"maxspeed": "40"}),
        (east(0, 3000, north=-10), SUBWAY),
    ]
    assert limits(trip(east(0, 3000), along(0, 3000), ways)[0]) == [(0, 40)]
