import json
import math
import random
import sys

import pytest

from railglide.formats import load_train
from railglide.planning import plan
from tests.support.open_data import at, gpx_text, haversine_length, osm_text, pair


@pytest.fixture
def osm(written):
    return written("map.osm", osm_text())


def geojson_text(places):
    line = {"type": "LineString", "coordinates": [at(*place)[::-1] for place in places]}
    return json.dumps({"type": "Feature", "properties": {"maxspeed": 70}, "geometry": line})


def kmh(line, *positions):
    return [round(line.limits.at(position) * 3.6, 1) for position in positions]


def test_a_path_has_its_stops_limits_and_tunnels(imported, osm, output):
    line = imported(osm, "--from", "west", "--to", "East").line
    assert [(s.name, s.position) for s in line.stops] == [
        ("West", 0),
        ("Mill", 2000),
        ("East", 3000),
    ]
    assert kmh(line, 500, 1500, 2500) == [80.5, 100, 100]
    assert [(tunnel.start, tunnel.end) for tunnel in line.tunnels] == [(1000, 2000)]
    text = output.read_text(encoding="utf-8")
    assert "OpenStreetMap contributors" in text
    assert "No speed limit is known over 1.00 km" in text


def test_a_limit_by_direction(imported, osm):
    line = imported(osm, "--from", pair(3000), "--to", "West", "--speed-limit", 30).line
    assert (line.stops[0].name, kmh(line, 500, 1500, 2500)) == ("East", [30, 60, 80.5])


def test_no_reversal_at_points(imported, railglide, osm, output):
    branch = imported(osm, "--from", "West", "--to", "North").line
    length = 1000 + math.hypot(500, 100) + math.hypot(500, 300)
    assert branch.stops[-1].position == pytest.approx(length, abs=1)
    outcome = railglide("import", osm, "--from", "East", "--to", "North", "-o", output)
    assert "without reversing" in outcome.refusal(2)


def test_a_misspelt_stop(railglide, osm, output):
    outcome = railglide("import", osm, "--from", "Wesst", "--to", "East", "-o", output)
    assert "did you mean 'West'" in outcome.refusal(2)


def test_the_radius_of_an_arc(imported, written):
    arc = [(500 * math.sin(k / 25), 500 - 500 * math.cos(k / 25)) for k in range(51)]
    line = imported(written("arc.json", geojson_text(arc))).line
    assert (line.stops[-1].position, kmh(line, 0)) == (pytest.approx(1000, abs=1), [70])
    middle = next(curve for curve in line.curves if curve.start <= 500 < curve.end)
    assert 1 / middle.start_curvature == pytest.approx(-500, rel=0.05)


def test_noisy_heights_become_a_believable_gradient(imported, written):
    chance = random.Random(3)
    heights = [400 + 0.2 * k + chance.gauss(0, 3) + 40 * (k % 60 == 30) for k in range(250)]
    line = imported(written("run.gpx", gpx_text(heights))).line
    assert line.gradients.values == pytest.approx([0.01] * len(line.gradients.values), abs=0.005)


def test_heights_from_a_file_leave_out_the_hill_over_a_tunnel(imported, osm, written):
    rows = (f"{s},{100 + s / 200 + 80 * (1000 < s < 2000)}\n" for s in range(0, 3001, 50))
    heights = written("heights.csv", "Position (m),Height (m)\n" + "".join(rows))
    line = imported(osm, "--from", "West", "--to", "East", "--heights", heights).line
    assert line.gradients.values == pytest.approx((0.005,))


def test_without_the_geo_extra_the_message_says_how_to_get_it(railglide, osm, output, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    outcome = railglide("import", osm, "--from", "West", "--to", "East", "-o", output)
    assert "[geo]" in outcome.refusal(2)


@pytest.mark.parametrize("kind", ["osm", "gpx", "geojson"])
def test_damaged_maps_are_read_or_refused(railglide, written, output, kind):
    text, ends = {
        "osm": (osm_text(), ["--from", "West", "--to", "East"]),
        "gpx": (gpx_text(range(12)), []),
        "geojson": (geojson_text([(0, 0), (400, 0), (900, 50)]), []),
    }[kind]
    chance, statuses = random.Random(7), set()
    for _ in range(40):
        place, junk = chance.randrange(len(text)), chance.choice([*'9-,"<[', "", "e99", "nan"])
        path = written("map", text[:place] + junk + text[place + chance.randrange(3) :])
        statuses.add(railglide("import", path, *ends, "-o", output).status)
    assert statuses == {0, 2}


@pytest.mark.parametrize("item", ["[]", "{}", "0"])
def test_a_map_of_countless_small_values_is_not_parsed(
    railglide, written, output, monkeypatch, item
):
    monkeypatch.setattr(json, "loads", lambda *_: pytest.fail("parsed"))
    items = f"{item}," * (45_000_000 // (len(item) + 1))
    path = written("map.geojson", f'{{"type": "FeatureCollection", "features": [{items}0]}}')
    assert "more than the limit of" in railglide("import", path, "-o", output).refusal(2)


def test_too_many_tracks(railglide, osm, output, monkeypatch):
    monkeypatch.setattr("railglide.importing.rail_map.MAX_TRACKS", 2)
    assert "limit of 2 tracks" in railglide("import", osm, "-o", output).refusal(2)


def test_a_real_extract_goes_to_a_plan(imported, data):
    path = data / "osm" / "vde8.2-rail.osm.pbf"
    line = imported(path, "--from", "Erfurt", "--to", "Halle Hauptbahnhof").line
    shape = [*zip(line.geometry.latitudes, line.geometry.longitudes, strict=True)]
    assert line.stops[-1].position == pytest.approx(haversine_length(shape), rel=0.01)
    assert max(line.limits.values) == pytest.approx(300 / 3.6)
    assert len(line.tunnels) >= 3
    assert plan(line, load_train("example:intercity"), supplement=0.1).energy.net > 0
