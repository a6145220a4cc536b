"""Sheets as people lay them out. What changes a value's meaning is understood, or refused."""

import datetime as dt
import io
import math
import warnings
import zipfile

import openpyxl
import pytest

from railglide.errors import InputError, InputWarning
from railglide.formats import load, load_line, load_timetable, load_train
from railglide.formats.native.timetable_writer import write_timetable
from railglide.model.timetable import Call, Timetable, Window

DATA = (
    "Field,Value,Unit\nMax speed,100,km/h\nDavis A,2,kN\n"
    "Tractive effort,180,kN\nFriction brake force,190,kN\n"
)
MILE, FOOT = 1609.344, 0.3048


def stops(line):
    return [stop.position for stop in line.stops]


def times(path):
    return [(call.stop, call.arrival, call.departure) for call in load_timetable(path).calls]


def workbook(rows, merged=(), formats=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("header", "first", "second", "permil"),
    [
        ("Direction,Gradient (‰)", "Down,8", "Down,-3", [8, -3]),
        ("Rise/Fall,Gradient", "F,1 in 125", "R,1 in 250", [-8, 4]),
        ("Richtung,Neigung (‰)", "Gefälle,8", "Steigung,3", [-8, 3]),
    ],
)
def test_a_column_turns_a_gradient_only_if_it_says_rise_or_fall(
    saved, header, first, second, permil
):
    text = f"Position (m),Stop,Limit (km/h),{header}\n0,A,70,{first}\n800,,,{second}\n2000,B,,,\n"
    assert load_line(saved(text)).gradients.values == pytest.approx([g / 1000 for g in permil])


def test_down_that_may_be_the_line_or_the_slope_is_refused(saved):
    text = "Position (m),Stop,Limit (km/h),Direction,Gradient (‰)\n0,A,70,Down,8\n2000,B,,Down,\n"
    with pytest.raises(InputError, match="Direction"):
        load_line(saved(text))


@pytest.mark.parametrize(
    ("title", "remark", "turned"),
    [
        ("Gradients: positive = falling", "", True),
        ("Steigung negativ", "", True),
        ("Valley line", " downhill +", True),
        ("Uphill is positive, downhill is negative", "", False),
        ("Down line from K12+300", "", False),
    ],
)
def test_a_remark_that_turns_the_gradients_is_refused(saved, title, remark, turned):
    path = saved(f"{title}\nkm;Stop;Limit (km/h);Gradient (‰){remark}\n0;A;70;8\n2;B;;\n")
    if turned:
        with pytest.raises(InputError, match="counts downhill as positive"):
            load_line(path)
    else:
        assert load_line(path).gradients.values == (0.008,)


def test_rows_of_both_tracks_are_refused(saved):
    text = "km,Stop,Track,Limit (km/h)\n0,A,Up,60\n0,A,Down,80\n3,B,Up,\n3,B,Down,\n"
    with pytest.raises(InputError, match="'Track' may mark rows of different tracks"):
        load_line(saved(text))


def test_miles_and_yards(saved):
    line = load_line(saved("Miles,Yards,Stop,Speed (mph)\n2,880,A,60\n4,0,B,\n"))
    assert stops(line) == pytest.approx([2.5 * MILE, 4 * MILE])
    with pytest.warns(InputWarning, match="ignored: 'Yards'"):
        line = load_line(saved("Miles,Yards,Stop,Speed (mph)\n0.5,880,A,60\n1,1760,B,\n"))
    assert stops(line) == pytest.approx([MILE / 2, MILE])


def test_a_merged_cell_holds_for_each_of_its_rows(saved):
    rows = [["From (m)", "To (m)", "Limit (km/h)", "Radius (m)"], [0, 700, 80]]
    rows += [[700, 1100, 70, 450], [1100, 1900, None], [1900, 2500, 80]]
    with pytest.warns(InputWarning):
        line = load_line(saved(workbook(rows, merged=["D3:D4", "C3:C4"])))
    assert (line.curves[0].start, line.curves[-1].end) == (700, 1900)
    assert line.limits.at(1500) == pytest.approx(70 / 3.6)


def test_minutes_and_seconds_that_excel_took_for_hours(saved):
    rows = [["Stop", "Run time (mm:ss)"], ["A"], ["B", dt.time(2, 15)]]
    assert times(saved(workbook(rows, formats={"B3": "h:mm"})))[1] == ("B", 135, None)


def test_a_header_in_two_rows(saved):
    rows = [
        ["Station", "Time"],
        [None, "Arrival", "Departure"],
        ["A", None, "07:00"],
        ["B", "07:04"],
    ]
    path = saved(workbook(rows, merged=["A1:A2", "B1:C1"]))
    assert times(path) == [("A", None, 25200), ("B", 25440, None)]


def test_a_stray_format_in_the_last_row(saved):
    rows = [["km", "Stop", "Limit (km/h)"], [1, "A", 60], [3, "B"]]
    assert stops(load_line(saved(workbook(rows, formats={"A1048576": "0.00"})))) == [1000, 3000]


def test_deeply_nested_xml_is_refused_before_it_is_built(saved):
    plain, nested = io.BytesIO(workbook([["km"]])), io.BytesIO()
    nest = b"<a>" * 100_000 + b"</a>" * 100_000 + b"<sheetData>"
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(nested, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<sheetData>", nest))
    with pytest.raises(InputError, match="nested"):
        load(saved(nested.getvalue()))


def test_a_jump_in_the_kilometres_gives_way_to_the_distance_run(saved):
    text = (
        "km,Distance (m),Stop,Limit (km/h)\n5.0,0,A,80\n6.0,1000,,60\n6.2,1700,,80\n8.0,3500,B,\n"
    )
    with pytest.warns(InputWarning, match="700 m from the row before, but 200 m"):
        assert stops(load_line(saved(text))) == [0, 3500]


@pytest.mark.parametrize(
    "header",
    [
        "Kilometrierung (km);Bahnhof;Höchstgeschwindigkeit (km/h);Neigung (‰)",
        "PK (km);Gare;Vitesse limite (km/h);Déclivité (‰)",
        "Punto kilométrico (km);Estación;Velocidad máxima (km/h);Pendiente (‰)",
        "Progressiva (km);Stazione;Velocità massima (km/h);Pendenza (‰)",
        "里程\uff08km\uff09;车站;限速\uff08km/h\uff09;坡度\uff08‰\uff09",
    ],
)
def test_headers_in_other_languages(saved, header):
    line = load_line(saved(f"{header}\n1,5;A;72;2,5\n4,25;B;;\n"))
    assert (stops(line), line.limits.values, line.gradients.values) == (
        [1500, 4250],
        (pytest.approx(20),),
        (0.0025,),
    )


@pytest.mark.parametrize(
    ("header", "first", "last", "metres"),
    [
        ("Chainage", "7,1+20", "9,0+05", [7120, 9005]),
        ("Chainage", "7k120m", "9k005m", [7120, 9005]),
        ("Mileage (miles.chains)", "2.40", "3.08", [2.5 * MILE, 3.1 * MILE]),
        ("Stationing (ft)", "10+50", "60+00", [1050 * FOOT, 6000 * FOOT]),
        ("Distance from previous (m)", "0", "1400", [0, 1400]),
    ],
)
def test_ways_to_write_a_position(saved, header, first, last, metres):
    line = load_line(saved(f"{header};Stop;Limit (km/h)\n{first};A;60\n{last};B;60\n"))
    assert stops(line) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("header", "cell", "radius"),
    [
        ("Radius (m)", "750L", -750),
        ("Curve (degrees)", "2", 50 * FOOT / math.sin(math.radians(1))),
    ],
)
def test_ways_to_write_a_curve(saved, header, cell, radius):
    line = load_line(saved(f"km,Stop,Limit (km/h),{header}\n0,A,60,{cell}\n1,,,0\n2,B,,\n"))
    assert 1 / line.curves[0].start_curvature == pytest.approx(radius, rel=1e-3)


def test_no_match_lists_the_headers_seen_and_those_expected(saved):
    with pytest.raises(InputError, match=r"'Speed limit \(km/h\)'.*'Asema', 'Nopeus'"):
        load(saved("Asema,Nopeus,Matka\nA,80,0\nB,80,900\n"))


@pytest.mark.parametrize("clock", ["0715,0719", "7.15,7.19", "07\uff1a15,07\uff1a19"])
def test_ways_to_write_a_time(saved, clock):
    leaves, arrives = clock.split(",")
    path = saved(f"Stop,Arrival,Departure\nA,,{leaves}\nB,{arrives},\n")
    assert times(path) == [("A", None, 26100), ("B", 26340, None)]


def test_departures_alone_with_a_dwell(saved):
    path = saved("Stop,Departure,Dwell (s)\nA,06:00,\nB,06:03,25\nC,06:07,\n")
    assert times(path) == [("A", None, 21600), ("B", 21755, 21780), ("C", 22020, None)]


def test_a_stop_that_is_passed(saved):
    path = saved("Stop,Arrival,Departure\nA,,06:00\nB,pass,06:03\nC,06:07,\n")
    assert [stop for stop, *_ in times(path)] == ["A", "C"]
    path = saved("Stop,Arrival,Departure,Activity\nA,,6:00,\nB,6:03,6:03,pass\nC,6:07,,\n")
    with pytest.warns(InputWarning):
        assert [stop for stop, *_ in times(path)] == ["A", "C"]


@pytest.mark.parametrize(
    "text",
    [
        "Train,Stop,Arrival,Departure\n7,A,,06:00\n7,B,06:05,\n9,A,,07:00\n9,B,07:05,\n",
        "Station,,7,9\nA,dep,06:00,07:00\nB,arr,06:05,07:05\n",
    ],
)
def test_one_train_of_several(saved, text):
    path = saved(text)
    with pytest.warns(InputWarning, match="train 7 is read, of 7, 9"):
        assert times(path)[0] == ("A", None, 21600)
    assert times(f"{path}#9") == [("A", None, 25200), ("B", 25500, None)]
    with pytest.raises(InputError, match="7, 9"):
        times(f"{path}#8")


def test_a_value_for_each_car_needs_their_number(saved):
    text = f"{DATA}Mass per car,35,t\n"
    assert load_train(saved(f"{text}Number of cars,4,\n")).mass == 140e3
    noted = DATA.replace("Unit", "Unit,Note") + "Mass,35,t,per car\nNumber of cars,4,\n"
    assert load_train(saved(noted)).mass == 140e3
    with pytest.raises(InputError, match="per car"):
        load_train(saved(text))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Per car:,,\nMass,35,t\n", "'Per car:' may hold"),
        ("Mass (motor car),35,t\n", "'motor car' is not understood"),
        ("Mass,140,t\n\nSpeed (km/h),Regen (kN) per motor\n0,20\n90,9\n", "per motor"),
    ],
)
def test_a_value_for_a_part_is_not_taken_for_the_train(saved, rows, cause):
    with pytest.raises(InputError, match=cause):
        load_train(saved(f"{DATA}Number of cars,4,\n{rows}"))


def test_words_after_the_unit_count(saved):
    assert load_train(saved(f"{DATA}Mass (t) per car,35,\nCars,4,\n")).mass == 140e3
    text = "Stop,Distance (m) from previous,Limit (km/h)\nA,0,80\nB,1200,\nC,1500,\n"
    assert stops(load_line(saved(text))) == [0, 1200, 2700]
    with pytest.raises(InputError, match="cumulative"):
        times(saved("Stop,Run time (s) cumulative,Dwell (s)\nA,,\nB,120,30\nC,300,\n"))


def test_a_load_case_is_named_or_chosen(saved):
    path = saved(f"{DATA}Mass AW0,150,t\nMass AW3,210,t\n")
    with pytest.warns(InputWarning, match="load case AW0 is read, of AW0, AW3"):
        assert load_train(path).mass == 150e3
    loaded = load_train(f"{path}#aw3")
    assert (loaded.empty_mass, loaded.mass) == (150e3, 210e3)


def test_a_data_sheet_in_other_units(saved):
    text = (
        "Field,Value,Unit\nMass,330693,lb\nMax speed,55,mph\nDavis A,2,N/kN\n"
        "Tractive effort,40000,lbf\nService deceleration,3.6,km/h/s\n"
    )
    with pytest.warns(InputWarning, match="read as a friction brake"):
        train = load_train(saved(text))
    read = train.mass, train.resistance.a, train.traction.at(0), train.max_deceleration
    assert read == pytest.approx((150e3, 150e3 * 9.81 * 0.002, 177_929, 1), rel=1e-3)


def test_resistance_as_a_curve(saved):
    rows = "".join(f"{v},200,{2 + 0.01 * v + 0.0005 * v * v}\n" for v in (0, 30, 60, 90))
    text = (
        "Field,Value,Unit\nMass,150,t\nMax speed,90,km/h\nBraking force,200,kN\n\n"
        f"Speed (km/h),Tractive effort (kN),Resistance (kN)\n{rows}"
    )
    terms = load_train(saved(text)).resistance
    assert (terms.a, terms.b, terms.c) == pytest.approx((2000, 36, 6.48), rel=1e-3)


def test_regeneration_without_loss_is_pointed_out(saved):
    text = f"{DATA}Mass,150,t\nRegenerative brake,150,kN\nTraction efficiency,85,%\n"
    with pytest.warns(InputWarning, match="100"):
        assert load_train(saved(text)).regen.at(10) == 150e3


@pytest.mark.parametrize("name", ["new.xlsx", "new.csv"])
@pytest.mark.parametrize("start", [0.0, 86_300.0])
def test_a_written_sheet_reads_back(tmp_path, name, start):
    calls = (
        Call("=Quay", None, start),
        Call("Mühle, Ost", start + 90.5, start + 120),
        Call("Top", start + 300, None),
    )
    passes = (Window(700.0, start + 40, math.inf),)
    write_timetable(tmp_path / name, Timetable("t", calls, passes))
    with warnings.catch_warnings(action="error"):
        read = load_timetable(tmp_path / name)
    assert (read.calls, read.passes) == (calls, passes)
    if name.endswith("xlsx"):
        assert openpyxl.load_workbook(tmp_path / name).active["A2"].data_type == "s"
