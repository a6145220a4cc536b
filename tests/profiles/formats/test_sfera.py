import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest

from railglide.errors import InputError, InputWarning
from railglide.formats import load, load_train, sfera
from railglide.formats.contents import FormatError
from railglide.model.line import Curve, Span, Stop
from railglide.model.timetable import Call, Window

SAMPLE = (Path(__file__).parents[2] / "fixtures" / "sfera-4.00.xml").read_text("utf-8")
EAST = '<SegmentProfile SP_ID="east"'
EIGHT = 8 * 3600


def parsed(text=SAMPLE):
    return sfera.parse_xml(text.encode())


def assembled(text=SAMPLE):
    return sfera.assemble(sfera.journey_in(parsed(text)), sfera.segments_in(parsed(text)))


def blocks(tag):
    return re.findall(rf"<{tag} .*?</{tag}>", SAMPLE, re.DOTALL)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="journey.xml"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def test_segments_are_chained_and_border_points_merged():
    whole = assembled()
    line, timetable = whole.line, whole.timetable
    assert line.stops == (Stop("Border", 0, False), Stop("Mühle", 2000), Stop("Harbour", 5000))
    assert line.height_at(5000) == pytest.approx(-5 + 10)
    assert line.curves == (Curve(4500, 5000, -1 / 800, -1 / 800),)
    assert line.neutral_sections == (Span(3500, 3600),)
    assert timetable.epoch == datetime(2030, 3, 1, tzinfo=UTC).timestamp()
    assert timetable.calls == (
        Call("Border", None, EIGHT),
        Call("Mühle", EIGHT + 177, EIGHT + 240, (EIGHT + 150, EIGHT + 180)),
        Call("Harbour", EIGHT + 480, None),
    )
    assert timetable.passes == (Window(3200, EIGHT + 340, EIGHT + 340, soft=True),)
    assert [(r.start, r.end) for r in whole.restrictions] == [(1800, 2200)]
    assert [s.start for s in whole.segments] == [0, 2000]


def test_a_reversed_segment_is_mirrored():
    root = parsed()
    journey = sfera.journey_in(root)
    east = journey.references[1]
    out, back = east.timings[0], replace(east.timings[0], latest=east.timings[2].latest)
    east = replace(east, reverse=True, timings=(replace(out, id="4"), back))
    line = sfera.assemble(replace(journey, references=(east,)), sfera.segments_in(root)).line
    assert (line.limits.at(1999), line.limits.at(2000)) == pytest.approx((25, 20))
    assert line.height_at(3000) == pytest.approx(-10)
    assert line.curves == (Curve(0, 500, 1 / 800, 1 / 800),)


def test_a_restriction_lowers_the_limits_only_while_in_force(saved):
    limits = load(saved(SAMPLE)).line.limits
    assert limits.starts == (0, 1800, 2200, 3000)
    assert limits.values == pytest.approx((20, 10, 20, 25))
    lapsed = load(saved(SAMPLE.replace("2030-03-02", "2030-03-01")))
    assert lapsed.line.limits.starts == (0, 3000)
    assert "not in force" in lapsed.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "slow"),
    [
        (' endLocation="200"', "", (1800, 5000)),
        (' startLocation="1800"', "", (0, 2200)),
        ('"Ends" endLocation="200"', '"WholeSP"', (1800, 5000)),
        ("2030-03-02T00:00:00Z", "soon", (1800, 2200)),
    ],
)
def test_an_open_end_is_taken_the_restrictive_way(saved, old, new, slow):
    limits = load(saved(SAMPLE.replace(old, new))).line.limits
    places = [x for x in range(0, 5000, 100) if limits.at(x) == pytest.approx(10)]
    assert places == list(range(*slow, 100))


@pytest.mark.parametrize("speed", ['ASR_Speed="0"', 'ASR_Speed="slow"', ""])
def test_the_line_ends_before_a_closed_stretch(saved, speed):
    text = SAMPLE.replace('ASR_Speed="36"', speed)
    with pytest.raises(InputError, match="closes the track from 1,800 m"):
        load(saved(text))
    text = text.replace('"Starts" startLocation="1800"', '"Starts" startLocation="2000"')
    with pytest.warns(InputWarning, match="from 2,000 m, so the line ends at 'Mühle'"):
        assert load(saved(text)).line.length == 2000


@pytest.mark.parametrize(
    ("edit", "cause"),
    [(EAST + ' SP_Status="Invalid"', "Invalid"), ('<SegmentProfile SP_ID="other"', "missing")],
)
def test_the_line_ends_before_a_gap(saved, edit, cause):
    with pytest.warns(InputWarning, match=f"'east'.*{cause}, so the line ends at 'Mühle'"):
        assert load(saved(SAMPLE.replace(EAST, edit))).line.length == 2000


def test_segments_and_train_may_lie_beside_the_journey(saved):
    path = saved(blocks("JourneyProfile")[0])
    with pytest.raises(InputError, match=r"'west'.* missing: put its XML file in the same folder"):
        load(path)
    for i, block in enumerate(blocks("SegmentProfile") + blocks("TrainCharacteristics")):
        saved(block, f"{i}.xml")
    apart, whole = load(path), load(saved(SAMPLE, "whole.txt"))
    assert replace(apart, notes=()) == replace(whole, notes=())
    saved(blocks("SegmentProfile")[0].replace('"72"', '"160"'), "twin.xml")
    with pytest.raises(InputError, match="differ on the same version"):
        load(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Valid"', '"Unavailable"', "JP_Status is Unavailable"),
        ('"Valid"', '"Invalid"', "JP_Status is Invalid"),
        ('"72"', '"NaN"', r"line \d+, StaticSpeedProfileStart/@SSP_Speed"),
        ("PT30S", "30", "arrivalWindow: expected a duration"),
        ("08:08:00", "08:01:00", "must come after the departure"),
        ('TP_ID="4" location', 'TP_ID="5" location', "'4' is not within segment"),
        ("</SFERA_G2B_ReplyMessage>", "", "not well-formed"),
        ("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', "DTDs and entities are refused"),
        ("<Sender>", "<a>" * 40 + "</a>" * 40 + "<Sender>", "nested deeper"),
    ],
)
def test_refusals(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        load(saved(SAMPLE.replace(old, new)))


def test_a_dtd_is_refused_in_any_encoding():
    with pytest.raises(FormatError, match="DOCTYPE"):
        sfera.parse_xml("<!DOCTYPE a []><a/>".encode("utf-16"))


def test_a_payload_needs_no_header():
    event = f"<G2B_EventPayload>{blocks('JourneyProfile')[0]}</G2B_EventPayload>"
    assert sfera.journey_in(parsed(event)).train.number == "0417"


def test_updates():
    held = sfera.journey_in(parsed())
    west, east = held.references
    tail = replace(held, status="Update", references=(replace(east, restrictions=()),))
    assert sfera.merged(held, tail).references == (west, *tail.references)
    assert sfera.merged(held, replace(tail, status="Overwrite")).references == tail.references
    assert sfera.merged(tail, held) == held
    for change in ({"version": 1}, {"status": "Invalid"}, {"status": "Unavailable"}):
        assert sfera.merged(held, replace(tail, **change)) is held


def test_the_users_train_fills_the_gaps():
    own = load_train("example:yizhuang")
    root = parsed(
        SAMPLE.replace(
            'trainMaxSpeed="70"/>',
            'trainMaxSpeed="72" rotatingMassFactor="1.08"><BrakingForceCurve>'
            '<BrakingForceCurveDataPoint speed="0" brakingForce="400000"/>'
            "</BrakingForceCurve></TC_Features>",
        )
    )
    train = sfera.completed(own, sfera.characteristics_in(root), sfera.journey_in(root))
    figures = train.length, train.mass, train.max_speed, train.rotating_allowance
    assert figures == pytest.approx((75, 220e3, 20, 0.08))
    assert train.regen_force(10) + train.friction.at(10) == pytest.approx(400e3)
    assert (train.traction, train.resistance) == (own.traction, own.resistance)


def test_a_dated_spreadsheet_has_an_epoch(saved):
    rows = "Stop,Arrival,Departure\nA,,2030-03-01 08:00{0}\nB,2030-03-01 08:05{0},\n"
    midnight = datetime(2030, 2, 28, 23, tzinfo=UTC).timestamp()
    assert load(saved(rows.format("+01:00"), "t.csv")).timetable.epoch == midnight
    assert load(saved(rows.format(""), "t.csv")).timetable.epoch is None


def test_every_other_sample_is_refused_with_its_reason(data):
    paths = (data / "sfera").glob("*.xml")
    others = [path for path in paths if not re.search("9232|(JP|Event)_1672", path.name)]
    assert others
    for path in others:
        with pytest.raises(InputError, match=r"no JourneyProfile|is missing|has no time"):
            load(path)
