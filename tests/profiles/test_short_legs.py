"""Timetables that give a leg too little time."""

from dataclasses import replace

import pytest

from railglide import InputError, InputWarning, TooLittleTimeError, compare, plan, studies
from railglide.model.timetable import Window
from tests.support import cases

LINE, TRAIN = cases.line(stops=(0, 1500, 3000, 4500)), cases.train()
FILE = """railglide: 1
line:
  stops: [{name: A, position_m: 0}, {name: B, position_m: 3000}, {name: C, position_m: 6000}]
  speed_limits: [{from_m: 0, speed_kmh: 100}]
timetable:
  calls:
  - {stop: A, departure: '07:00:00'}
  - {stop: B, arrival: '07:02:00', departure: '07:02:30'}
  - {stop: C, arrival: '07:06:00'}
"""


def alone(**time):
    return plan(LINE, TRAIN, to_stop=1, **time)


@pytest.mark.parametrize("lacking", [0.9, 60])
def test_the_short_leg_is_flat_out_and_the_others_keep_their_running_times(lacking):
    fastest = alone(fastest=True)
    timetable = cases.timetable((150, fastest.run_time - lacking, 160))
    with pytest.raises(TooLittleTimeError):
        plan(LINE, TRAIN, timetable=timetable)
    first, short, last = plan(LINE, TRAIN, timetable=timetable, flat_out_if_short=True).legs
    assert [first.short_by, short.short_by, last.short_by] == pytest.approx([0, lacking, 0])
    assert short.energy.net == pytest.approx(fastest.energy.net)
    assert last.energy.net == pytest.approx(alone(run_time=160).energy.net)
    booked = timetable.calls[2].departure - timetable.calls[0].departure
    assert last.time[0] == pytest.approx(max(booked, short.time[-1]))


def test_a_window_that_cannot_be_met_gives_way_and_is_named():
    timetable = cases.timetable((40, 150, 150))
    start = timetable.calls[0].departure
    timetable = replace(timetable, passes=(Window(700, latest=start + 20),))
    with pytest.warns(InputWarning, match="passing time at 700 m cannot be met"):
        run = plan(LINE, TRAIN, timetable=timetable, flat_out_if_short=True)
    assert run.legs[0].run_time == pytest.approx(alone(fastest=True).run_time, abs=0.1)


def test_it_needs_a_timetable():
    with pytest.raises(InputError, match="only a timetable"):
        alone(run_time=10, flat_out_if_short=True)


def test_methods_are_compared_over_the_other_legs():
    methods, timetable = ["pmp", "coast"], cases.timetable((40, 170, 170))
    whole = compare(LINE, TRAIN, methods=methods, timetable=timetable, flat_out_if_short=True)
    rest = compare(LINE, TRAIN, methods=methods, timetable=timetable, from_stop=1)
    assert whole.excess(whole.results[1]) == pytest.approx(rest.excess(rest.results[1]))
    assert whole.excess(whole.results[1]) > 0


def test_a_sweep_is_of_the_other_legs_and_makes_none_of_them_late():
    timetable = cases.timetable((40, 130, 130))
    whole = studies.case_of(LINE, TRAIN, timetable=timetable, flat_out_if_short=True)
    rest = studies.case_of(LINE, TRAIN, timetable=timetable, from_stop=1)
    (same, weak), (expected,) = studies.traction(whole, [1.1, 0.1]), studies.traction(rest, [1.1])
    assert same.profile.energy.net == pytest.approx(expected.profile.energy.net)
    assert weak.profile is None
    assert "from S1 to S2" in weak.reason


@pytest.mark.parametrize(
    "command", [("plan",), ("compare", "--method", "pmp"), ("study", "mass", "--values", "200")]
)
def test_the_refusal_names_the_option_and_the_answer_names_the_leg(railglide, tmp_path, command):
    (path := tmp_path / "line.yaml").write_text(FILE)
    words = (*command, path, "example:regional", "--timetable", path)
    assert "--flat-out-if-short" in railglide(*words).refusal(3)
    outcome = railglide(*words, "--flat-out-if-short")
    assert outcome.status == 0
    assert "over the booked time: A to B by " in outcome.stdout


def test_a_card_keeps_its_braking_margin(railglide, tmp_path):
    (path := tmp_path / "line.yaml").write_text(FILE)
    words = (path, "example:regional", "--timetable", path, "--card", tmp_path / "card.txt")
    outcome = railglide("plan", *words, "--flat-out-if-short", "--json")
    short, other = outcome.json["legs"]
    assert (short["short_by_s"], other["short_by_s"]) == pytest.approx((short["time_s"] - 120, 0))
    assert "the card cannot keep the timetable" in outcome.stderr
    assert "85" in (tmp_path / "card.txt").read_text(encoding="utf-8")
