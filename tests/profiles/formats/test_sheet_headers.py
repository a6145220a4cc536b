"""Headers in two languages or in an American track chart's words, and columns that disagree."""

import warnings

import pytest

from railglide.errors import InputError, InputWarning
from railglide.formats import load_line, load_timetable, load_train
from railglide.formats.sheets.headers import parse_header
from railglide.formats.sheets.qualifiers import read_label

ROWS = "\n3.0,Nord,100,0\n4.1,,,-4\n6.4,Süd,,\n"
GERMAN = "Kilometer", "Bahnhof", "Geschwindigkeit", "Neigung"
CHINESE = "里程", "车站", "限速", "坡度"
RUSSIAN = "Пикет", "Станция", "Скорость", "Уклон"
ENGLISH = "Chainage", "Station", "Speed limit", "Gradient"
UNITS = " (km)", "", " (km/h)", " (‰)"
STRETCHES = "Start (km),End (km),{},Speed limit (km/h)\n40.0,41.5,1500,100\n41.5,41.7,{},70\n"
STRETCHES += "41.7,43.0,1300,100\n"


def read(load, path):
    with warnings.catch_warnings(record=True, action="always") as said:
        return load(path), " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("other", [GERMAN, CHINESE, RUSSIAN], ids=["de", "zh", "ru"])
@pytest.mark.parametrize(
    "form",
    [
        "{0} / {1}{2}",
        "{1}/{0}{2}",
        "{0} {1}{2}",
        "{0}{1}{2}",
        "{1}{0}{2}",
        "{0}\n{1}{2}",
        "{0} - {1}{2}",
        "{0} ({1}){2}",
        "{0}{2} / {1}{2}",
        "{0}{2}{1}",
    ],
)
def test_a_header_in_two_languages(saved, other, form):
    titles = (f'"{form.format(*each)}"' for each in zip(other, ENGLISH, UNITS, strict=True))
    line, said = read(load_line, saved(",".join(titles) + ROWS))
    assert [(stop.name, stop.position) for stop in line.stops] == [("Nord", 3000), ("Süd", 6400)]
    assert (line.limits.at(5000) * 3.6, line.gradients.at(5000)) == pytest.approx((100, -0.004))
    assert not said


@pytest.mark.parametrize(
    "title",
    [
        "Ankunft / Departure",
        "Geschwindigkeit (km/h) / Speed (mph)",
        "Freight / Speed limit (km/h)",
        "Platform length (m)",
        "km / Height",
        "Speed limit 上行 (km/h)",
        "超高 h (mm)",
        "货车 限速 (km/h)",
    ],
)
def test_halves_that_differ_say_nothing(title):
    assert parse_header(title).role == ""


def test_a_timetable_and_a_data_sheet_in_two_languages(saved):
    times = "Gare / Station,Arrivée / Arrival,Départ / Departure\nA,,8:00:00\nB,8:02:00,\n"
    assert load_timetable(saved(times)).calls[1].arrival == 28920
    train, said = read(
        load_train,
        saved(
            "Feld / Field,Wert / Value,Einheit / Unit\nMasse / Mass,200,t\nDavis A,2,kN\n"
            "Höchstgeschwindigkeit / Max speed,90,km/h\nZugkraft Tractive effort,180,kN\n"
            "Bremskraft / Braking force,190,kN\n"
        ),
    )
    assert (train.mass, train.max_speed, train.traction.at(0)) == pytest.approx((2e5, 25, 18e4))
    assert not said


@pytest.mark.parametrize(
    ("label", "per", "case"), [("Mass, tare (t)", None, "tare"), ("每辆 Mass (t)", "car", None)]
)
def test_a_qualifier_is_not_taken_for_a_translation(label, per, case):
    assert read_label(label)[:4] == ("mass_t", "t", per, case)


@pytest.mark.parametrize("post", ["MP", "M.P.", "Mile post"])
@pytest.mark.parametrize(
    "limit", ["Max auth. speed", "Maximum Authorized Speed", "Authorised speed", "MAS", "M.A.S."]
)
def test_an_american_track_chart(saved, post, limit):
    line = load_line(saved(f"{post},Station,{limit} (mph)\n101.0,East,60\n105.0,West,\n"))
    assert (line.length, *line.limits.values) == pytest.approx((4 * 1609.344, 60 * 0.44704))


@pytest.mark.parametrize("title", ["Section length (m)", "Distance (m)"])
def test_the_lengths_of_stretches_hold_where_the_posts_jump(saved, title):
    line, said = read(load_line, saved(STRETCHES.format(title, 620)))
    assert (line.length, line.limits.starts) == (3420, (0, 1500, 2120))
    assert f"row 3, column '{title}': it gives 620 m" in said


def test_posts_that_are_only_rounded_hold(saved):
    line, said = read(load_line, saved(STRETCHES.format("Length (m)", 243)))
    assert line.limits.starts == (40000, 41500, 41700)
    assert "Length" not in said


@pytest.mark.parametrize(
    "text",
    [
        STRETCHES.format("Length (m)", 620) + "\nPosition (km),Stop\n40.0,A\n43.0,B\n",
        STRETCHES.format("Length (m)", "long"),
        "From (m),To (m),Length (m),Limit (km/h)\n0,1234,1254,80\n1234,3000,1800,60\n",
        "Position (km),Stop,Length (m),Limit (km/h)\n0,A,1500,80\n1.5,,1920,60\n3,B,,\n",
    ],
    ids=["other table", "text", "most rows", "stops"],
)
def test_lengths_that_disagree_and_cannot_hold_are_named(saved, text):
    line, said = read(load_line, saved(text))
    assert line.length == 3000
    assert "'Length (m)'" in said


def train_with(resistance):
    return (
        f"railglide: 1\ntrain:\n  mass_t: 2000\n  max_speed_kmh: 100\n  resistance: {resistance}\n"
        "  traction: {force_kn: 400}\n  friction_brake: {force_kn: 700}\n"
    )


@pytest.mark.parametrize(
    ("resistance", "doubt"),
    [
        ("{a_kn: 0.025, c_kn_per_ms2: 0.011}", "A, 25 N for a mass of 2000 t, is 0.00127 N/kN"),
        ("{a_kn: 900}", "is 45.9 N/kN"),
        ("{a_kn: 25, c_kn_per_ms2: 0.000011}", "C is 0.011 N/"),
    ],
)
def test_an_unlikely_resistance_is_warned_of(saved, resistance, doubt):
    with pytest.warns(InputWarning, match=doubt):
        load_train(saved(train_with(resistance)))


def test_real_trains_are_not(saved):
    sources = [f"example:{name}" for name in ("tram", "metro", "intercity", "freight", "yizhuang")]
    for source in [*sources, saved(train_with("{a_kn: 25, c_kn_per_ms2: 0.011}"))]:
        assert not read(load_train, source)[1]


def test_two_columns_of_one_meaning_in_two_languages_are_refused(saved):
    with pytest.raises(InputError, match="gives the same thing"):
        load_line(saved("Lage / Position (m),Stop,Vzul / Limit (km/h),MAS (mph)\n0,A,80,60\n9,B,,"))
