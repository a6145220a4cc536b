import re
from dataclasses import replace

import numpy as np
import pytest

import railglide
from railglide.formats import load
from railglide.formats.recordings import load_recording
from railglide.model.geometry import Fix
from railglide.model.line import Stop
from railglide.model.train import Davis
from railglide.report.review.page import review_page
from railglide.report.review.summary import headline, review_fields
from railglide.review.differences import differences_of
from railglide.review.legs import review_of
from railglide.units import KWH
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.styles import Style
from railglide_hil.run.train_side import Sensors
from tests.support import airport, cases, false_fixes
from tests.support.recordings import EXACT, START, motion_of, recorded

BRANCH = load("example:branch")
LINE, TRAIN = BRANCH.line, BRANCH.train


def reviewed(fixes, line=LINE, train=TRAIN):
    return review_fields(review_of(line, train, fixes))


@pytest.fixture(scope="module")
def conventional():
    return run_in_process(LINE, TRAIN, BRANCH.timetable, style=Style.CRUISE, sensors=Sensors(5))


def test_a_trapezium_costs_its_kinetic_energy():
    """At 0.5 m/s² to 20 m/s and back, with no resistance, losses or regeneration."""
    line, train = cases.line(stops=(0, 2800)), cases.train(resistance=Davis(0, 0, 0))
    train = replace(train, traction_efficiency=1.0, regen_efficiency=0.0)
    time = np.arange(-10, 190, 0.1)
    speed = np.interp(time, (0, 40, 140, 180), (0, 20, 20, 0))
    rows = np.c_[time, speed.cumsum() / 10][::10].tolist()
    found = reviewed([Fix(t, position=at) for t, at in rows], line, train)
    assert found["recorded_kwh"] * KWH == pytest.approx(train.inertia * 200, rel=0.01)
    assert found["legs"][0]["time_s"] == pytest.approx(180, abs=0.5)
    best = railglide.plan(line, train, run_time=180.0).energy.net
    assert found["optimal_kwh"] * KWH == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize("seed", [20, 21])
def test_the_energy_is_that_of_the_simulated_train(conventional, seed):
    found = reviewed(recorded(LINE, motion_of(conventional.trace), seed=seed))
    assert found["recorded_kwh"] * KWH == pytest.approx(conventional.energy.net, rel=0.05)
    assert [leg["to"] for leg in found["legs"]] == ["Mill", "Quarry", "Harbour"]
    assert all("Coast from km" in str(leg["differences"]) for leg in found["legs"])


@pytest.mark.parametrize(("first", "last"), [(0, 3), (3, 0)])
def test_noise_does_not_pass_for_a_saving(first, last):
    best = railglide.plan(LINE, TRAIN, from_stop=first, to_stop=last, supplement=0.12)
    stands = [motion_of(leg) for leg in best.legs]
    motion = np.hstack([(time + 30 * k, *rest) for k, (time, *rest) in enumerate(stands)])
    found = reviewed(recorded(LINE, motion, seed=20))
    assert found["recorded_kwh"] * KWH == pytest.approx(best.energy.net, rel=0.05)
    assert abs(found["saving_pct"]) < 2


def test_a_short_gap_over_a_departure_loses_no_energy(conventional):
    time, position, speed = motion = motion_of(conventional.trace)
    leaves = time[(position > LINE.stops[1].position + 1) & (speed > 0.1)][0]
    fixes = recorded(LINE, motion, EXACT)
    found = reviewed([fix for fix in fixes if not -20 < fix.time - START - leaves < 15])
    assert found["legs"][1]["from"] == "Mill"
    assert found["recorded_kwh"] * KWH == pytest.approx(conventional.energy.net, rel=0.05)


def test_time_that_a_gap_may_hide_at_a_stand_is_no_saving():
    best = railglide.plan(LINE, TRAIN, to_stop=1, supplement=0.12)
    time, position, speed = motion_of(best)
    motion = np.c_[np.outer([1, 0, 0], time[0] + np.arange(-40, 0, 0.1)), [time, position, speed]]
    fixes = recorded(LINE, motion, EXACT)
    leaves = next(fix.time for fix in fixes if fix.time - START > time[speed > 0][0])
    assert abs(reviewed([f for f in fixes if not -20 < f.time - leaves < 18])["saving_pct"]) < 1


def test_a_long_gap_is_left_out_and_named(conventional):
    fixes = recorded(LINE, motion_of(conventional.trace), EXACT)
    found = reviewed([fix for fix in fixes if not 60 < fix.time - START < 130])
    (gap,) = (bad for bad in found["bad_data"] if bad["left_out"])
    assert gap["to_time"] - gap["from_time"] == pytest.approx(70, abs=1.5)
    assert found["distance_m"] == pytest.approx(15_000 - gap["to_m"] + gap["from_m"], abs=60)
    assert found["legs"][0]["to"].endswith("(moving)")


def test_a_run_faster_than_the_data_allow_has_no_saving():
    fast = railglide.plan(LINE, replace(TRAIN, load=0.0), to_stop=1, fastest=True)
    (leg,) = reviewed(recorded(LINE, motion_of(fast), EXACT))["legs"]
    assert (leg["flat_out"], leg["saving_pct"]) == (True, 0)


@pytest.mark.filterwarnings("ignore:.*read as UTC")
@pytest.mark.parametrize("number", airport.CLEAN + airport.BAD)
def test_no_impossible_motion_comes_of_a_real_recording(data, number):
    found = review_of(
        airport.line_of(data, number), TRAIN, load_recording(airport.recording(data, number))
    )
    assert found.legs
    for leg in found.legs:
        run = leg.recorded
        assert (np.diff(run.position) > 0).all()
        assert run.speed.max() < 35
        assert np.abs(run.force[run.speed > 3]).max() < 1.5
        steps = differences_of(leg)
        assert [step.start for step in steps[1:]] == [step.end for step in steps[:-1]]
        assert not steps or run.speed[-1] or "to stop at" in steps[-1].instead
    assert all(0 <= float(share) < 40 for share in re.findall(r"(\S+) %", headline(found)))
    assert bool(found.bad_data) or number not in airport.BAD


def test_names_stay_text_on_the_page():
    name = "<script>alert(1)</script>"
    line = replace(LINE, stops=(Stop(name, 0.0), *LINE.stops[1:]))
    page = review_page(review_of(line, TRAIN, load_recording("example:branch-run")[:250]), name)
    assert "<script" not in page
    assert page.count("<svg") == 2
    assert "worked out from the motion" in page
    assert re.search(r"Coast from km 1\.\d", page)


@pytest.mark.parametrize(
    ("fault", "rows", "how", "speeds", "told"),
    [
        (false_fixes.frozen, range(95, 125), "repeated", True, "repeats one place"),
        (false_fixes.frozen, range(30, 60), "zero", False, "repeats one place"),
        (false_fixes.frozen, range(15, 45), "zero", False, "repeats one place"),
        (false_fixes.scaled, range(999), 0, True, "speeds contradict"),
        (false_fixes.scaled, range(999), 2.24, True, "speeds contradict"),
        (false_fixes.scaled, range(40, 100), 1 / 3.6, True, "speeds contradict"),
    ],
)
def test_false_fixes_change_no_energy(fault, rows, how, speeds, told):
    train = cases.train(resistance=Davis(0, 0, 0))
    train = replace(train, traction_efficiency=1.0, regen_efficiency=0.0)
    fixes = false_fixes.fixes_of(false_fixes.trapezium(top=20), 0.3, speeds)
    found = reviewed(fault(fixes, rows, how), false_fixes.STRAIGHT, train)
    assert found["recorded_kwh"] * KWH == pytest.approx(train.inertia * 200, rel=0.05)
    assert len(found["legs"]) == 1
    assert [told in doubt for doubt in found["doubts"]] == [True]


def test_a_held_speed_is_no_coast():
    assert reviewed(load_recording("example:branch-run"))["resistance_factor"] is None
