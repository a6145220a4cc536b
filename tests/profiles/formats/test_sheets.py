import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from railglide.errors import InputError, InputWarning
from railglide.formats import load, load_line, load_timetable, load_train
from railglide.model.line import Curve, Stop
from railglide.report.profile_csv import csv_bytes

REFERENCE = Path(__file__).parents[3] / "docs" / "reference"
PAGE = "".join((REFERENCE / name).read_text("utf-8") for name in ("formats.md", "spreadsheets.md"))
LINE, TRAIN, TIMETABLE = re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
HEAD = "Position (m),Stop,Limit (km/h)"
CLEAN = f"{HEAD},Gradient (‰)\n0,A,80,0\n900,,60,2.5\n1500,Mühle,,\n"


def times(path):
    return [(call.arrival, call.departure) for call in load_timetable(path).calls]


def test_the_line_on_the_page(saved):
    line = load_line(saved(LINE))
    assert line.stops == (Stop("Harbour", 12000), Stop("Mill", 13500), Stop("Summit", 15200))
    assert line.limits.starts == (12000, 14000)
    assert line.limits.values == pytest.approx((80 / 3.6, 60 / 3.6))
    assert line.height_at(15200) == pytest.approx(23)
    assert line.curves == (Curve(12900, 13500, 1 / 600, 1 / 600),)


def test_the_train_on_the_page(saved):
    train = load_train(saved(TRAIN))
    assert (train.mass, train.max_speed) == pytest.approx((200e3, 25))
    assert (train.resistance.a, train.resistance.b, train.resistance.c) == pytest.approx(
        (2500, 36, 6.48)
    )
    assert train.traction.speeds == pytest.approx((0, 10, 25))
    assert train.regen.forces == pytest.approx((160e3, 160e3, 90e3))


def test_the_timetable_on_the_page(saved):
    assert times(saved(TIMETABLE)) == [(None, 86360), (86470, 86500), (86650, None)]


def test_the_pages_other_examples(saved):
    own = load(saved(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1]))
    assert (own.line.length, own.train.mass, len(own.timetable.calls)) == (3200, 200e3, 3)
    assert load_line(saved(re.search(r"```json\n(.*?)```", PAGE, re.DOTALL)[1])).length == 1500


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig").replace(b"\n", b"\r\n"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("Mühle,", "Mühle,0") + "Total,,,\nSource: survey of 2020\n",
        CLEAN.replace(",", " , ").replace("\n", "\n\n"),
        'Line: Valley, 2026\n# the 12" survey\n,,,\n' + CLEAN,
        CLEAN.replace("1500", '"1,500"'),
        CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
        "".join(f",{row},\n" for row in CLEAN.splitlines()),
        "position_m,STATION,vmax_kmh,slope_pct\n0,A,80,0\n900,,60,0.25\n1500,Mühle,,\n",
        "km,Name,Speed in km/h,Grade / mm/m\n0,A,80,0\n0.9,,60,2.5\n1.5,Mühle,,\n",
        "Distance,Stop,Limit,Grade\n[m],,km/h,1 in N\n0,A,80,0\n900,,60,400\n1500,Mühle,,\n",
        "Chainage,Stop,Limit,Grade\n0+000,A,80 km/h,level\n900 m,,60kph,1 in 400\nK1+500,Mühle,,",
        f"{HEAD},Height (m)\n0,A,80,0\n900,,60,0\n1500,Mühle,,1.5\n",
        "Stop,km\nA,0\nMühle,1.5\n\nLimits\nFrom (m),To (m),Limit (km/h),Gradient (‰)\n"
        "0,900,80,0\n900,1500,60,2.5\n",
        "Stop,km,,From (m),Limit (km/h),Gradient (‰)\nA,0,,0,80,0\nMühle,1.5,,900,60,2.5\n",
    ],
)
def test_the_same_line_written_another_way(saved, content):
    line = load_line(saved(content))
    assert line.stops == (Stop("A", 0), Stop("Mühle", 1500))
    assert (line.limits.starts, line.gradients.starts) == ((0, 900), (0, 900))
    assert line.limits.values == pytest.approx((80 / 3.6, 60 / 3.6))
    assert line.gradients.values == pytest.approx((0, 0.0025))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Mühle", "Genève"]),
        ("gbk", ["北京南", "天津"]),
        ("cp932", ["東京", "しながわ"]),
        ("cp949", ["서울역", "대전"]),
        ("cp1251", ["Москва", "Тверь"]),
    ],
)
def test_a_code_page_is_read_with_a_warning(saved, encoding, names):
    text = f"{HEAD}\n0,{names[0]},80\n900,{names[1]},\n"
    with pytest.warns(InputWarning, match="not UTF-8"):
        line = load_line(saved(text.encode(encoding)))
    assert [stop.name for stop in line.stops] == names


@pytest.mark.parametrize(
    "text",
    [
        "Unit,Value,Parameter\nkg,200000,Weight\nm/s,25,vmax\nN,2500,A\nkN,200,Traction\n"
        "kN,99,Friction brake",
        "Mass;;200 t\nTop speed [km/h];;90\nDavis A;kN;2,5\nTraction;200;kN\nAir brake;99;kN",
        "mass_t,max_speed_kmh,a_kn,traction_kn,friction_brake_kn\n200,90,2.5,200,99",
    ],
)
def test_a_data_sheet_laid_out_another_way(saved, text):
    train = load_train(saved(text))
    figures = (train.mass, train.max_speed, train.resistance.a, *train.friction.forces)
    assert figures == pytest.approx((200e3, 25, 2500, 99e3))


def test_falling_chainage_counts_from_the_first_stop(saved):
    text = "km,Stop,Limit (mph),Gradient (%)\n20,A,50,1\n19,,25,-0.5\n17.5,B,,\n"
    with pytest.warns(InputWarning, match="chainage falls"):
        line = load_line(saved(text))
    assert line.stops == (Stop("A", 0), Stop("B", 2500))
    assert (line.limits.at(999), line.limits.at(1001)) == pytest.approx((22.352, 11.176))
    assert line.height_at(2500) == pytest.approx(2.5)


@pytest.mark.filterwarnings("ignore:.*chainage falls")
@pytest.mark.parametrize("seed", range(10))
def test_heights_come_back_from_their_gradients(saved, seed):
    draw = random.Random(seed)
    places = sorted(draw.sample(range(5000, 90000, 100), 12), reverse=bool(seed % 2))
    heights = [round(draw.uniform(100, 110), 2) for _ in places]
    rows = "".join(f"{p},S{p},80,{h}\n" for p, h in zip(places, heights, strict=True))
    line = load_line(saved(f"{HEAD},Elevation (m)\n{rows}"))
    assert [line.height_at(stop.position) for stop in line.stops] == pytest.approx(heights)


@pytest.mark.parametrize(
    "text",
    [
        "Station,Arr,Dep\nA,,11:59 PM\nX,,\nB,12:01 AM,12:01:30 AM\nC,12:04 AM,",
        "Stop,Running time (mm:ss),Dwell (s)\nA,,\nB,2:00,30\nC,2:30,",
        "Stop,Run time (s),Dwell (s)\nA,120,\nB,150,30\nC,,",
        "stop,arrival_s,departure_s\nA,,0\nB,120,150\nC,300,",
        "From,To,Run time (s),Dwell (s)\nA,B,120,30\nB,C,150,",
        "Stop,Arrival,Departure\nA,,2026-03-29T01:59+01:00\n"
        "B,2026-03-29 03:01+02:00,2026-03-29T01:01:30Z\nC,29.03.2026 03:04 CEST,",
        "Stop,Date,Arrival,Departure\nA,31/01/2026,,23:59\nB,,0:01,0:01:30\nC,01/02/2026,0:04,",
    ],
)
def test_the_same_timetable_written_another_way(saved, text):
    (_, start), (arrival, departure), (end, _) = times(saved(text))
    assert (arrival - start, departure - start, end - start) == (120, 150, 300)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(" (m)", ""), "row 2, column 'Position': the unit is missing"),
        (CLEAN.replace("Gradient", "Gradeint"), "row 1: .*did you mean 'gradient'"),
        (CLEAN.replace("(‰)", "(kg)"), "'kg' is not a unit of this"),
        (CLEAN.replace("2.5", "2,5"), "row 3: it has more cells than the header"),
        (CLEAN.replace("60", "6000"), r"row 3, column 'Limit \(km/h\)': 6000 km/h is implausible"),
        (CLEAN + "1200,,,\n", "row 5.*out of order"),
        ("Position (m);Stop;Limit (km/h)\n0;A;80\n1,234;B;", "row 3.*1,234 is ambiguous"),
        ("From (m),To (m),vmax (km/h),Stop\n0,5,80,A\n9,20,60,B", "row 3.*gap of 4 m"),
        ("Stop,Arrival,Departure\nA,,01/02/2026 8:00\nB,01/02/2026 8:05,", "2026 is ambiguous"),
        ("Stop,Run time\nA,\nB,2:30", "row 3.*2:30 is ambiguous"),
        ("Stop,Arrival,Departure\nA,,8:05\nB,8:00,", "row 3: -300 s is implausible"),
        (TRAIN.replace("200,t", "200,"), "row 2, 'Mass': the unit is missing"),
        (TRAIN.replace("200,t", "200,kg"), "row 2, 'Mass': 0.2 t is implausible"),
        (TRAIN.replace("Max speed", "Max sped"), "row 3.*did you mean 'max speed'"),
        ("a,b\n1,2\n", "no header row"),
        (CLEAN + "\n" * 200_000, "limit of 200,000 rows"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_is_placed(saved, text, message):
    with pytest.raises(InputError, match=f"input.txt: .*{message}"):
        load(saved(text))


def test_a_train_in_yaml_names_its_curve(saved, tmp_path):
    (tmp_path / "effort.csv").write_text("v (m/s);F (N)\n0;200000\n25;80000\n")
    text = (
        "railglide: 1\ntrain: {mass_t: 200, max_speed_kmh: 90, resistance: {a_kn: 2},\n"
        "  traction: {curve: effort.csv}, friction_brake: {force_kn: 200}}\n"
    )
    traction = load_train(saved(text)).traction
    assert (*traction.speeds, *traction.forces) == pytest.approx((0, 25, 200e3, 80e3))
    with pytest.raises(InputError, match=r"train\.traction\.curve: 'lost\.csv'"):
        load(saved(text.replace("effort", "lost")))
    with pytest.raises(InputError, match="no data sheet"):
        load(tmp_path / "effort.csv")


def test_names_that_we_write_read_back(saved):
    names = ["=1+1", "-North", '@Mill, "Old"', "Łódź"]
    rows = [(100 * index, name, 80) for index, name in enumerate(names)]
    line = load_line(saved(csv_bytes(("position_m", "stop", "limit_kmh"), rows)))
    assert [stop.name for stop in line.stops] == names


def test_csv_needs_no_workbook_library(saved):
    code = "import sys, railglide.formats as f; f.load(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, saved(CLEAN)], text=True).split()
    assert "railglide.formats.sheets" in modules
    assert {"openpyxl", "charset_normalizer"}.isdisjoint(modules)
