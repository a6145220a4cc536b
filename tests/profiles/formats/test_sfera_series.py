"""Speeds by series, advised speeds and alignment in files."""

import os
import re
import warnings
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import pytest

from railglide.cli.inputs import read_inputs
from railglide.errors import InputError, InputWarning
from railglide.formats import load
from railglide.units import KMH
from tests.support.swiss import FIRST, curve, line_speed, signal, station_speed, swiss_journey


def limits(path, **options):
    steps = load(path, **options).line.limits
    return {start: round(v / KMH) for start, v in zip(steps.starts, steps.values, strict=True)}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return path


@pytest.mark.parametrize(
    ("named", "kmh", "note"),
    [
        (None, 140, "those of series R150"),
        ("a 80", 90, "A80 overrules the journey's R150"),
        ("R135", 120, "R135 is not listed"),
        ("N180", 140, "N180 is not listed"),
        ("R100", 90, "R100 is not listed"),
    ],
)
def test_the_series_chooses_the_line_speed(tmp_path, named, kmh, note):
    path = swiss_journey(tmp_path)
    assert limits(path, series=named) == {0: kmh}
    assert note in " ".join(load(path, series=named).notes)


def test_an_unknown_series_gets_the_lowest_speed_and_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="series is not known.*--series"):
        assert limits(swiss_journey(tmp_path, series=None)) == {0: 90}


@pytest.mark.parametrize(
    ("two", "expected"),
    [
        (line_speed(500, R150=160), {3500: 160}),
        (line_speed(500, R150=60).replace(">newLineSpeed<", ">lineSpeed<"), {3500: 60}),
        (station_speed(0, R150=60).replace(">stationSpeed<", "><"), {0: 60}),
        (curve(100, 300, R=70).replace(">curvePoint<", "><"), {3100: 70, 3300: 140}),
        (line_speed(500, A80=60), {}),
        (line_speed(500, R=70), {3500: 70}),
        (line_speed(500, N180=100), {3500: 100}),
        (line_speed(500, "deleted", R150=160), {}),
        (line_speed(500, R150=100) + line_speed(500, R150=160), {3500: 100}),
        (curve(100, 300, R="80-70", A=60), {3100: 70, 3300: 140}),
        (curve(100, None, R=80) + signal(900, "block"), {3100: 80, 3900: 140}),
        (station_speed(1000, R150="[90]-60 / {80}"), {0: 60, 4000: 80}),
        (
            station_speed(1000, R150="60/80")
            + "".join(map(signal, (200, 1300, 1800), ("entry", "exit", "block"))),
            {3200: 60, 4000: 80, 4800: 140},
        ),
    ],
    ids=lambda value: "" if isinstance(value, str) else str(value),
)
def test_line_curve_and_station_speeds(tmp_path, two, expected):
    assert limits(swiss_journey(tmp_path, two=two)) == {0: 140} | expected


@pytest.mark.parametrize("barred", ["XX", "-1000", "80-[XX]"])
def test_the_line_ends_before_track_that_bars_the_series(tmp_path, barred):
    path = swiss_journey(tmp_path, two=line_speed(500, R150=barred))
    with pytest.warns(InputWarning, match="R150 is barred.*A80, R115.*ends at 'B'"):
        assert load(path).line.length == 3000
    assert load(path, series="R115").line.length == 5900


@pytest.mark.parametrize(
    ("one", "series", "words"),
    [
        (FIRST, "A50", "no speed for series A50 from 0 m.*A80, R115, R150"),
        (FIRST, "fast", "'fast' is not a train series"),
        (line_speed(200, R150=80), None, "no speed limit from 'A' to its first newLineSpeed"),
        ("", None, "'one' version 1 gives no speed limit"),
    ],
    ids=range(4),
)
def test_a_speed_is_never_guessed(tmp_path, one, series, words):
    with pytest.raises(InputError, match=words):
        load(swiss_journey(tmp_path, one), series=series)


@pytest.mark.parametrize("speed", ["slow", "-60", "8 0 0 0", "<"])
def test_an_unreadable_speed_does_not_leave_the_one_before_in_force(tmp_path, speed):
    path = swiss_journey(tmp_path, two=line_speed(500, R150=speed))
    with pytest.warns(InputWarning) as said, pytest.raises(InputError, match="1 is missing"):
        load(path)
    assert re.search(r"two.xml.*line \d+.*in xmlNewLineSpeed", str(said[0].message))


def test_offsets_count_from_the_start_date(tmp_path):
    timetable = load(swiss_journey(tmp_path)).timetable
    assert timetable.epoch == datetime(2030, 3, 17, tzinfo=UTC).timestamp()
    assert timetable.calls[0].departure == 600


@pytest.mark.parametrize(("leaves", "arrives"), [(19, 24), (30, 35)])
def test_a_departure_that_leaves_no_running_time_delays_the_arrival(tmp_path, leaves, arrives):
    path = edit(swiss_journey(tmp_path), "00:15:", f"00:{leaves}:")
    with pytest.warns(InputWarning, match="'C' is reached"):
        _, stop, last = load(path).timetable.calls
    assert (stop.departure, last.arrival) == (60 * leaves, 60 * arrives)


@pytest.mark.parametrize(
    ("content", "kind", "kmh"),
    [
        ('<AdvisedSpeed optimalSpeed="80"/>', "AdvisedSpeed", 80),
        (
            "<NetworkSpecificConstraint><NSP_GroupName>parallel_ASR</NSP_GroupName>"
            '<NetworkSpecificParameter name="speed" value="50"/></NetworkSpecificConstraint>',
            "ASR",
            50,
        ),
    ],
)
def test_advice_and_a_parallel_restriction_lower_the_limits(tmp_path, content, kind, kmh):
    constraint = f"""<TemporaryConstraints temporaryConstraintType="{kind}" startLocation="500"
        endLocation="900">{content}</TemporaryConstraints><TrainCharacteristicsRef"""
    path = edit(swiss_journey(tmp_path), "<TrainCharacteristicsRef", constraint)
    assert limits(path) == {0: 140, 500: kmh, 900: 140}


@pytest.mark.parametrize(("alignment", "share"), [("Front", 0), ("Middle", 0.5), ("Rear", 1)])
def test_stops_are_aligned_by_the_train_file_s_length(tmp_path, alignment, share):
    path = swiss_journey(tmp_path)
    path.write_text(path.read_text().replace("TP_Stop", f'TP_alignment="{alignment}" TP_Stop'))
    line, train = read_inputs(str(path), "example:yizhuang")
    head = share * train.length
    assert [stop.position for stop in line.stops] == [head, 3000 + head, min(5900 + head, 6000)]


def test_sbb_s_journeys():
    """The count in docs/reference/sfera-files.md."""
    folder = os.environ.get("RAILGLIDE_SBB_DAS")
    if not folder:
        pytest.skip("set RAILGLIDE_SBB_DAS to SchweizerischeBundesbahnen/DAS at d665b21")
    causes = "no speed for series|no speed limit|has no time|not within|JP_Status|is missing"
    found = Counter()
    for part in ("sfera_mock", "das_client"):
        for path in Path(folder, part).rglob("*.xml"):
            if b"<JourneyProfile" not in path.read_bytes():
                continue
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                try:
                    found["read"] += bool(load(path).line)
                except InputError as error:
                    found[cause := re.search(causes, str(error))[0]] += 1
                    if cause == "no speed for series":
                        assert load(path, series="N150").line
    assert found == {
        "read": 47,
        "no speed for series": 8,
        "no speed limit": 55,
        "has no time": 13,
        "not within": 4,
        "is missing": 3,
        "JP_Status": 2,
    }
