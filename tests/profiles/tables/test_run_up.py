"""Interstations that a train cannot run from a stand, or only just."""

import math

import pytest

import railglide
from railglide.errors import InputWarning
from railglide.model.line import Span
from railglide.model.train import NO_FORCE, ForceCurve
from railglide.tables.file import read_tables
from tests.support import cases

pytestmark = pytest.mark.filterwarnings("error::railglide.errors.InputWarning")

STOPS = (0, 1200, 2600)
WEAK = cases.train(traction=ForceCurve.flat(60e3), length=0.0)


@pytest.mark.parametrize(
    ("line", "train"),
    [
        (cases.line(STOPS, neutral_sections=(Span(1170, 1260),)), cases.train()),
        (cases.line(STOPS, gradients=((0, 0), (1180, 35), (1300, 0))), WEAK),
    ],
)
def test_a_stop_with_no_restart_leaves_the_tables_whole(tmp_path, line, train):
    with pytest.warns(InputWarning, match="at S1 towards S2, the train stalls at 1200 m") as said:
        railglide.write_tables(railglide.build_tables(line, train), tmp_path / "tables")
    assert len(said) == 1
    tables = read_tables(tmp_path / "tables")
    assert [leg.fastest_time < math.inf for leg in tables.legs] == [True, False]
    assert tables.lookup(0, 0, 160).time == pytest.approx(160, abs=0.05)
    assert tables.lookup(1210, 15, 130).time == pytest.approx(130, abs=0.05)
    with pytest.raises(railglide.StallError):
        railglide.plan(line, train, fastest=True)


@pytest.mark.parametrize("gradients", [((0, 0), (1300, -35)), ((0, 0), (1190, 40), (1400, -35))])
def test_a_descent_that_the_brakes_cannot_hold_is_refused(gradients):
    train = cases.train(traction=WEAK.traction, regen=NO_FORCE, friction=ForceCurve.flat(60e3))
    with pytest.raises(railglide.InfeasibleError):
        railglide.build_tables(cases.line(STOPS, gradients=gradients), train)


def before_a_section(run_up):
    return cases.line(gradients=((-200, 8),), neutral_sections=(Span(run_up, run_up + 200),))


def test_a_short_run_up_to_a_neutral_section():
    """The section takes 200 m at 0.09 m/s², so the ideal train needs 20 m at 0.9 m/s²."""
    railglide.plan(before_a_section(23), cases.train(), fastest=True)
    with pytest.warns(InputWarning, match="at S0 towards S1, the train may strand in the neutral"):
        railglide.build_tables(before_a_section(23), cases.train())
    railglide.build_tables(before_a_section(40), cases.train())


@pytest.mark.parametrize("slow", [{"max_jerk": 0.1}, {"lag": 3.0}, {"friction_release_lag": 20.0}])
def test_a_slower_train_needs_more_run_up(slow):
    with pytest.warns(InputWarning, match="may strand"):
        railglide.build_tables(before_a_section(40), cases.train(**slow))


def test_a_short_run_up_to_a_bank():
    """The bank takes 300 m at 0.106 m/s² net, so the ideal train needs 112 m at 0.285 m/s²."""

    def line(run_up):
        return cases.line(gradients=((0, 0), (run_up, 40), (run_up + 300, 0)))

    with pytest.warns(InputWarning, match="may stall on the bank"):
        railglide.build_tables(line(125), WEAK)
    railglide.build_tables(line(250), WEAK)


def test_a_last_stop_in_a_neutral_section_is_no_risk():
    railglide.build_tables(cases.line(neutral_sections=(Span(1400, 1600),)), cases.train())
