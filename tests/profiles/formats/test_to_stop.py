"""Placing a recording whose only place is the distance to the stop."""

import warnings
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from railglide.errors import InputError
from railglide.formats.recordings import load_recording
from railglide.formats.recordings.placing import route_on
from railglide.model.line import Line, Steps, Stop
from tests.support.ato_logs import TO_STOP, saved

SPEED = "Speed (m/s)"


def line_of(*lengths):
    stops = [Stop(chr(65 + k), float(at)) for k, at in enumerate(np.cumsum([500, *lengths]))]
    return Line("Test", tuple(stops), Steps((0.0,), (25.0,)))


LINE = line_of(900, 1300, 700, 1650, 1100, 1450)
EVEN = line_of(1000, 1000, 1000, 1000)


def logged(calls, line=LINE, *, switch=-5.0, step=0.5, overrun=0.0):
    """Columns and true positions. A leg takes 100 s and a call 20 s. The distance turns to the
    next stop `switch` seconds after each departure."""
    places = np.array([line.stops[line.stop_index(name)].position for name in calls])
    ways = np.sign(np.diff(places))
    stands = places + overrun * np.append(0, ways)
    time = np.arange(0, 120 * len(ways) + 10, step)
    position, speed = np.full(len(time), stands[0]), 0 * time
    for k, (start, end) in enumerate(pairwise(stands)):
        phase = np.pi * np.clip((time - 20 - 120 * k) / 100, 0, 1)
        position += (end - start) * (1 - np.cos(phase)) / 2
        speed += abs(end - start) * np.pi / 200 * np.sin(phase)
    target = np.clip((time - 20 - switch) // 120 + 1, 0, len(ways)).astype(int)
    distance = np.append(ways[0], ways)[target] * (places[target] - position)
    return {"Time (s)": time, TO_STOP: distance.round(3), SPEED: speed.round(3)}, position


@pytest.fixture
def place(tmp_path):
    def place(columns, line=LINE, origin=None, destination=None):
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            path = saved(tmp_path / "ato.csv", columns)
            fixes = load_recording(path, route=route_on(line, origin, destination))
        assert {each.category.__name__ for each in told} <= {"InputWarning"}
        said = "\n".join(str(each.message) for each in told)
        return np.array([fix.position for fix in fixes], float), said

    return place


def rows_of(columns, rows):
    return {title: values[rows] for title, values in columns.items()}


@pytest.mark.parametrize("calls", ["BCDE", "FEDC"])
@pytest.mark.parametrize("switch", [-22.0, -20.0, 0.0, 10.0])
@pytest.mark.parametrize("has_speed", [True, False])
def test_either_way_and_whenever_the_distance_turns(place, calls, switch, has_speed):
    columns, true = logged(calls, switch=switch, overrun=0.4)
    if not has_speed:
        del columns[SPEED]
    found, said = place(columns)
    assert said.endswith(f"it runs from {calls[0]} to {', '.join(calls[1:])}")
    assert found == pytest.approx(true, abs=1.0)


@pytest.mark.parametrize("switch", [-20.0, 0.0])
def test_a_turn_at_the_end_of_the_line(place, switch):
    columns, true = logged("EFGFE", switch=switch, overrun=0.4)
    assert place(columns)[0] == pytest.approx(true, abs=1.0)


def test_a_distance_that_is_held_at_zero_until_the_train_has_left(place):
    columns, true = logged("BCDE", switch=15.0, overrun=0.4)
    found, _ = place(columns | {TO_STOP: np.maximum(columns[TO_STOP], 0)})
    assert found == pytest.approx(true, abs=3.5)


def test_a_log_that_begins_and_ends_under_way(place):
    columns, true = logged("FEDCB")
    found, said = place(rows_of(columns, slice(140, -150)))
    assert found == pytest.approx(true[140:-150], abs=0.01)
    assert "from 5600 m to E, D, C, B" in said


@pytest.mark.parametrize("has_speed", [True, False])
def test_corrections_at_balises_leave_no_step(place, has_speed):
    columns, true = logged("BCDE")
    columns[TO_STOP] -= 0.02 * np.minimum(true % 400, true - true[0])
    if not has_speed:
        del columns[SPEED]
    found, _ = place(columns)
    assert np.diff(found) == pytest.approx(np.diff(true), abs=0.3)
    assert found == pytest.approx(true, abs=5)


def test_legs_a_little_longer_than_the_line_has_still_meet_its_stops(place):
    columns, _ = logged("BCDE", line_of(900, 1315, 690, 1670))
    found, _ = place(columns)
    assert found == pytest.approx(logged("BCDE")[1], abs=1.0)


@pytest.mark.parametrize(
    ("title", "size"),
    [
        ("distance_to_stop_cm", 0.01),
        ("Distance to the next station [km]", 1000),
        ("DistToStop (m)", 1),
        ("Distance (m) to stop", 1),
        ("Distance to go (ft)", 0.3048),
        ("Remaining distance (m)", -1),
        ("Restweg (m)", 1),
        ("目标距离(cm)", 0.01),
        ("Distance (m)", 1),
    ],
)
def test_headers_and_units(place, title, size):
    columns, true = logged("BCD")
    columns[title] = columns.pop(TO_STOP) / size
    found, said = place(columns)
    assert found == pytest.approx(true, abs=0.01)
    assert f"column {title!r}: by the lengths" in said


@pytest.mark.parametrize("title", ["Position (m)", "Distance (m)"])
def test_a_position_counts_before_it(place, title):
    columns, true = logged("DCBA")
    found, said = place(columns | {title: true})
    assert found == pytest.approx(true)
    assert said.endswith(f"not used: {TO_STOP!r}")


@pytest.mark.parametrize(("rows", "value"), [(slice(140, 142), 0), (slice(245, 270), 65535)])
def test_a_dropout_and_a_value_for_none_are_no_legs(place, rows, value):
    columns, true = logged("BCDE")
    columns[TO_STOP][rows], true[rows] = value, np.nan
    assert place(columns)[0] == pytest.approx(true, abs=0.1, nan_ok=True)


@pytest.mark.parametrize("gap", [(100, 130), (400, 570), (400, 800)])
def test_a_gap_may_hide_a_call(place, gap):
    columns, true = logged("ABCDEFG")
    kept = np.r_[: gap[0], gap[1] : len(true)]
    assert place(rows_of(columns, kept))[0] == pytest.approx(true[kept], abs=0.1)


def test_a_last_row_that_is_cut_off_in_its_distance_is_left_out(place):
    columns, true = logged("BCDE")
    columns[TO_STOP][-151], true[-151] = 1, np.nan
    found, _ = place(rows_of(columns, slice(-150)))
    assert found == pytest.approx(true[:-150], abs=0.01, nan_ok=True)


def test_a_lone_leg_before_such_a_gap_fits_either_way_and_is_left_out(place):
    columns, true = logged("ABCDEFG")
    kept, true[:160] = np.r_[:160, 330 : len(true)], np.nan
    found, said = place(rows_of(columns, kept))
    assert found == pytest.approx(true[kept], abs=0.1, nan_ok=True)
    assert said.endswith("left out: 1")


def test_a_run_after_a_long_gap_is_not_guessed(place):
    columns, true = logged("ABCDEF")
    kept = np.r_[:500, 1100 : len(true)]
    found, said = place(rows_of(columns, kept))
    assert found[:500] == pytest.approx(true[:500], abs=0.1)
    assert np.isnan(found[500:]).all()
    assert said.endswith("left out: 1")


def test_the_last_call_may_be_followed_by_a_distance_into_a_siding(place):
    columns, true = logged("EFG")
    columns[TO_STOP][-10:] = 240
    assert place(columns)[0][:-10] == pytest.approx(true[:-10], abs=0.01)


def test_a_tie_is_refused_until_the_user_settles_it(place):
    columns, true = logged("CB", EVEN)
    for ends in ((), ("C",)):
        with pytest.raises(InputError, match=r"ato\.csv: column 'Distance to.*several.*--from and"):
            place(columns, EVEN, *ends)
    assert place(columns, EVEN, "C", "B")[0] == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_gradient_settles_a_tie_whichever_way_it_counts(place, sign):
    slopes = Steps((0.0, 1800.0, 2300.0, 2700.0, 4000.0), (0.002, 0.01, -0.004, 0.0, 0.006))
    line = replace(EVEN, gradients=slopes)
    columns, true = logged("DCB", line)
    columns["Slope (%)"] = 100 * sign * np.array([*map(slopes.at, true + 40)])
    found, said = place(columns, line)
    assert found == pytest.approx(true, abs=0.01)
    assert "and the gradient" in said
    with pytest.raises(InputError, match="several places"):
        place(columns, EVEN)


def test_a_log_that_fits_elsewhere_than_the_user_says_is_named(place):
    assert "from B to C, D, which is not as --from" in place(logged("BCD")[0], LINE, "E")[1]


@pytest.mark.parametrize("calls", ["ACD", "BCDC"])
def test_a_short_log_that_passes_a_stop_or_turns_back_must_be_confirmed(place, calls):
    columns, true = logged(calls)
    with pytest.raises(InputError, match=r"If the train passed a stop.*--from"):
        place(columns)
    assert place(columns, LINE, calls[0])[0] == pytest.approx(true, abs=0.01)


def test_a_long_one_need_not(place):
    columns, true = logged("ACDEFE")
    assert place(columns)[0] == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize(
    ("size", "cause"),
    [
        (1.13, r"its legs \(1469.* m\) fit no run of stops on Test \(900, 1300.*Check the line"),
        (0.001, "shows no run. Is its unit right"),
        (100, "further than the train can have run. Check its unit"),
    ],
)
def test_a_log_that_fits_nowhere_is_refused(place, size, cause):
    columns, _ = logged("BCDE")
    with pytest.raises(InputError, match=rf"ato\.csv: column 'Distance to stop \(m\)': .*{cause}"):
        place(columns | {TO_STOP: size * columns[TO_STOP]})


def test_it_needs_a_line(tmp_path):
    with pytest.raises(InputError, match="only review and calibrate"):
        load_recording(saved(tmp_path / "ato.csv", logged("BC")[0]))


def test_a_log_of_a_random_line_is_placed_truly_or_refused(place):
    random, count = np.random.default_rng(0), 0
    for _ in range(60):
        line, first = line_of(*random.uniform(500, 1600, 12)), random.integers(10)
        calls = [stop.name for stop in line.stops[first : first + 4]][:: random.choice([1, -1])]
        switch, step = random.uniform(-22, 10), random.choice([0.5, 1.0, 2.0])
        columns, true = logged(calls, line, switch=switch, step=step, overrun=random.normal(0, 0.5))
        rows = slice(int(random.uniform(0, 60) / step), -int(random.uniform(2, 60) / step))
        try:
            found, _ = place(rows_of(columns, rows), line)
        except InputError as error:
            assert "several places" in str(error)  # noqa: PT017
        else:
            assert found == pytest.approx(true[rows], abs=1.0)
            count += 1
    assert count > 50
