"""Recordings in each format, and a line's geometry."""

import contextlib
import random
from datetime import UTC, datetime
from pathlib import Path

import pytest

import railglide
from railglide.errors import InputError, InputWarning
from railglide.formats import load
from railglide.formats.recordings import load_recording
from railglide.model.geometry import Fix, Geometry
from tests.support.recordings import as_csv, as_nmea, iso, sentence

MIDNIGHT = datetime(2030, 1, 1, tzinfo=UTC).timestamp()
FIXES = [Fix(MIDNIGHT + t, (-33.9 + t / 1e4, -70.6), speed=11.1) for t in range(-2, 3)]
POINTS = "".join(
    f'<trkpt lat="{f.coordinates[0]}" lon="-70.6"><time>{iso(f.time)}</time></trkpt>\n'
    for f in FIXES
)
GPX = f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>\n{POINTS}</trkseg></trk></gpx>'
NMEA = "".join(map(as_nmea, FIXES))
CSV = as_csv(FIXES)


def flat(fixes):
    return [value for fix in fixes for value in (fix.time - MIDNIGHT, *fix.coordinates)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [NMEA, GPX, CSV], ids=["nmea", "gpx", "csv"])
def test_each_format_gives_the_same_fixes_through_midnight(saved, text, encoding):
    assert flat(load_recording(saved(text.encode(encoding)))) == pytest.approx(
        flat(FIXES), abs=1e-7
    )


def test_nmea_has_the_speed_in_knots_and_says_when_there_is_no_fix(saved):
    fixes = load_recording(saved(NMEA + as_nmea(Fix(MIDNIGHT + 3))))
    assert fixes[0].speed == pytest.approx(11.1, abs=0.01)
    assert fixes[-1] == Fix(MIDNIGHT + 3)


def test_gga_alone_passes_midnight_with_no_date(saved):
    with pytest.warns(InputWarning, match="no sentence has a date"):
        fixes = load_recording(saved("".join(as_nmea(fix, ["GGA"]) for fix in FIXES)))
    assert [fix.time for fix in fixes] == [86_398, 86_399, 86_400, 86_401, 86_402]


def test_damaged_sentences_are_counted_and_left_out(saved):
    lines = NMEA.splitlines(keepends=True)
    lines[3], lines[5] = lines[3].replace("A", "V", 1), lines[5][:30]
    text = "".join(lines) + sentence("GPGSV,3,1,11") + "\xb5b\x01\x07\n"
    with pytest.warns(InputWarning, match="bad checksum or field: 2"):
        assert [fix.time - MIDNIGHT for fix in load_recording(saved(text))] == [-2, 1, 2]


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        (
            "Zeit;Breite;Längengrad\n2030-01-01 01:00:00+01:00;50,5;4,25\n",
            Fix(MIDNIGHT, (50.5, 4.25)),
        ),
        (
            f"unix time,lat,lng,speed (mph)\n{MIDNIGHT * 1000:.0f},50.5,4,10\n",
            Fix(MIDNIGHT, (50.5, 4), None, 4.4704),
        ),
        ("Run 7\n\nt,km\ns,\n12.5,K1+200\n", Fix(12.5, position=1200)),
        ('time,lat,lon\n08:00:01,"50°30\'0""S",4°15\'W\n', Fix(28_801, (-50.5, -4.25))),
        ("date,time,position_m\n2030-01-01,00:00:00Z,5\n", Fix(MIDNIGHT, position=5)),
    ],
)
def test_csv_as_people_write_it(saved, text, fix):
    assert load_recording(saved(text)) == [fix]


def test_a_row_that_is_cut_off_is_left_out_with_a_warning(saved):
    with pytest.warns(InputWarning, match="rows left out: 1. The first is row 6: it is cut off"):
        assert len(load_recording(saved(CSV[:-15]))) == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "Row 1 has 'a', 'b'"),
        (CSV.replace("-33.", "-133."), "row 2, column 'latitude': a latitude is from"),
        (GPX.replace("time>", "name>"), "a route and no recording"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "DOCTYPE"),
        ("<gpx>" + "<a>" * 10_000, "nested deeper"),
        ("<svg/>", "not GPX"),
        ("<kml>", "it is KML"),
    ],
)
def test_refusals_name_the_cause(saved, text, cause):
    with pytest.raises(InputError, match=f"input.txt: .*{cause}"):
        load_recording(saved(text))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="limit of 128 MB"):
        load_recording(tmp_path / "huge")


@pytest.mark.filterwarnings("ignore::railglide.InputWarning")
@pytest.mark.parametrize("text", [NMEA, GPX, CSV], ids=["nmea", "gpx", "csv"])
def test_a_damaged_file_is_read_or_refused(saved, text):
    chance = random.Random(1)
    for _ in range(150):
        data = bytearray(text.encode())
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 9)] = chance.choice(
                [b"", b"9" * 30, b"nan", b",", b"\xff", b"-", b"e9"]
            )
        with contextlib.suppress(InputError):
            for fix in load_recording(saved(bytes(data))):
                assert abs(fix.time) < 1e11
                assert fix.is_void or abs(fix.coordinates[0]) <= 90


def test_geometry_from_a_spreadsheet_and_through_tables(saved, tmp_path):
    text = "km,Station,Limit (km/h),Lat (°),Long (°)\n0,A,80,50,4\n0.5,,,,\n1.1,B,,50.01,4\n"
    line = railglide.load_line(saved(text))
    assert line.geometry == Geometry((0, 1100), (50, 50.01), (4, 4))
    assert line.reversed().geometry == Geometry((0, 1100), (50.01, 50), (4, 4))
    tables = railglide.build_tables(line, railglide.load_train("example:branch"))
    railglide.write_tables(tables, tmp_path / "t")
    assert railglide.load_line(tmp_path / "t") == line


@pytest.mark.parametrize(("spacing", "dense"), [(250, True), (1000, False)])
def test_sfera_coordinates_count_where_they_are_dense(saved, spacing, dense):
    text = (Path(__file__).parents[2] / "fixtures" / "sfera-4.00.xml").read_text("utf-8")
    first, second, rest = text.split("</SP_Points>")

    def balises(start, length):
        return "".join(
            f'<VirtualBalise location="{at}"><VirtualBalisePosition longitude="4" '
            f'latitude="{50 + (start + at) / 111_230}"/></VirtualBalise>'
            for at in range(0, length + 1, spacing)
        )

    parts = first + balises(0, 2000), second + balises(2000, 3000), rest
    contents = load(saved("</SP_Points>".join(parts)))
    assert any("1,000 m apart" in note for note in contents.notes) != dense
    geometry = contents.line.geometry
    assert geometry.positions == tuple(range(0, 5001, 250)) if dense else geometry is None


def test_a_spreadsheets_day_numbers_are_not_seconds(saved):
    rows = "".join(f"{46_095.5 + k / 86_400:.10f},{10 * k}\n" for k in range(4))
    with pytest.warns(InputWarning, match="day numbers"):
        fixes = load_recording(saved(f"Time,Position (m)\n{rows}"))
    assert [fix.time for fix in fixes] == [1_773_489_600 + k for k in range(4)]


RMC = "RMC,080000.00,A,5530.0000,N,00300.0000,E,10.0,0.0,170530,,"
GGA = "GGA,080000.00,5530.0000,N,00300.0000,E,{},08,1.0,10.0,M,40.0,M,,"


@pytest.mark.parametrize("talker", ["BD", "QZ", "IN", "II", "GA"])
def test_nmea_of_any_talker(saved, talker):
    assert load_recording(saved(sentence(talker + RMC)))[0].coordinates == (55.5, 3)


@pytest.mark.parametrize(
    "bodies",
    [*([f"{RMC},{mode}"] for mode in "EMS"), *([GGA.format(q), RMC] for q in (6, 7, 8))],
)
def test_a_position_that_is_not_measured_is_no_fix(saved, bodies):
    just_before = [body.replace("080000", "235957").replace("170530", "311229") for body in bodies]
    text = "".join(sentence(f"GP{body}") for body in just_before * 2) + NMEA
    with pytest.warns(InputWarning, match="count as no fix") as told:
        fixes = load_recording(saved(text))
    assert len(told) == 1
    assert flat(fix for fix in fixes if not fix.is_void) == pytest.approx(flat(FIXES), abs=1e-7)


def test_of_gpsd_a_device_gives_way_to_its_replacement_but_not_to_a_second_one(saved):
    spans = {"a": range(10), "b": range(30), "c": range(12, 30)}
    text = "".join(
        f'{{"class":"TPV","device":"{name}","mode":3,"time":"{iso(t)}","lat":{k},"lon":1}}\n'
        for t in range(30)
        for k, name in enumerate(spans)
        if t in spans[name]
    )
    with pytest.warns(InputWarning, match="following"):
        assert [fix.coordinates[0] for fix in load_recording(saved(text))] == [0] * 10 + [2] * 12
