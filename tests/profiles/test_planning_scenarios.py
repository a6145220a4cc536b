"""Kinds of fault that users of other running-time tools have met."""

import json

import numpy as np
import pytest

import railglide
from railglide import Window, plan
from railglide.model.train import ForceCurve
from railglide.physics.trajectory import InitialState
from railglide.solvers.curves.family import run_on_time
from railglide.units import GRAVITY, KMH, KWH
from tests.support import cases

LINE, TRAIN = cases.line(), cases.train()

TIMETABLE_FILE = """\
railglide: 1
timetable:
  calls:
    - {{stop: 0, departure: 23:59:20}}
    - {{stop: 1, arrival: {arrival}}}
"""


def passing(profile, position):
    return np.interp(position, profile.position, profile.time)


def test_every_time_is_met_across_a_steep_fall_and_energy_never_rises():
    line = cases.line(gradients=((0, 0), (600, -25), (900, 0)))
    times = plan(line, TRAIN, fastest=True).run_time + np.arange(0, 60.1, 0.5)
    profiles = [plan(line, TRAIN, run_time=time) for time in times]
    assert [profile.run_time for profile in profiles] == pytest.approx(times, abs=0.01)
    assert (np.diff([profile.energy.net for profile in profiles]) < 0).all()


def test_times_from_the_fastest_to_three_times_it_solve_and_less_is_refused():
    fastest = plan(LINE, TRAIN, fastest=True).run_time
    for time in (fastest, fastest + 0.1, 3 * fastest):
        assert plan(LINE, TRAIN, run_time=time).run_time == pytest.approx(time, abs=0.01)
    with pytest.raises(railglide.TooLittleTimeError, match="fastest time is") as refusal:
        plan(LINE, TRAIN, run_time=fastest - 1)
    assert refusal.value.fastest_time == fastest
    told = float(str(refusal.value).split()[-2])
    assert plan(LINE, TRAIN, run_time=told).run_time == pytest.approx(fastest, abs=0.011)


def test_on_a_long_climb_speed_sinks_to_what_the_power_can_hold():
    line = cases.line(stops=(0, 5500), gradients=((0, 0), (2000, 40), (5000, 0)))
    train = cases.train(traction=ForceCurve.flat(200e3, 1e6))
    profile = plan(line, train, fastest=True)
    davis = train.resistance
    held = np.roots([davis.c, davis.b, davis.a + train.mass * GRAVITY * 0.04, -1e6]).real.max()
    speeds = np.interp([2000, 5000], profile.position, profile.speed)
    assert speeds == pytest.approx([80 * KMH, held], rel=0.005)


def test_a_train_too_weak_to_start_is_refused_with_the_position():
    line = cases.line(stops=(250, 1750), gradients=((0, 35),))
    with pytest.raises(railglide.StallError, match="stalls at 250 m"):
        plan(line, cases.train(traction=ForceCurve.flat(60e3)), run_time=200)


def test_a_limit_behind_the_departure_point_binds_until_the_tail_clears_it():
    line = cases.line(limits=((-500, 25), (-50, 80)))
    leg = railglide.build_tables(line, TRAIN).legs[0]
    looked_up = run_on_time(leg.course, leg.curve_family, InitialState(0.0, 0.0), leg.cells, 100.0)[
        1
    ]
    planned = plan(line, TRAIN, fastest=True)
    for position, speed in (
        (planned.position, planned.speed),
        (looked_up.position, np.sqrt(2 * looked_up.kinetic)),
    ):
        assert 23 * KMH < speed[position <= 70].max() <= 25 * KMH + 1e-9
        assert np.interp(85, position, speed) > 27 * KMH


def test_a_window_around_the_natural_time_changes_nothing_and_a_later_one_is_met():
    free = plan(LINE, TRAIN, run_time=120)
    natural = passing(free, 700)
    same = plan(LINE, TRAIN, run_time=120, passes=[Window(700, natural - 2, natural + 2)])
    assert same.energy.net == pytest.approx(free.energy.net, rel=5e-4)
    assert passing(same, 700) == pytest.approx(natural, abs=0.1)
    later = plan(LINE, TRAIN, run_time=120, passes=[Window(700, natural + 8, natural + 12)])
    assert passing(later, 700) == pytest.approx(natural + 8, abs=0.05)
    assert later.run_time == pytest.approx(120, abs=0.05)


def test_a_slope_costs_one_way_what_it_gives_the_other():
    line = cases.line(gradients=((0, 10),))
    up, down = (plan(line, TRAIN, from_stop=a, to_stop=1 - a, run_time=120) for a in (0, 1))
    assert [up.energy.height / KWH, down.energy.height / KWH] == pytest.approx(
        [8.2, -8.2], abs=0.03
    )
    # The wheels must do the same work, or the gradient was accepted and then ignored.
    work = [profile.force[:-1] @ abs(np.diff(profile.position)) / KWH for profile in (up, down)]
    assert work[0] - work[1] == pytest.approx(2 * 8.175, abs=0.15)


@pytest.mark.parametrize(
    ("field", "unit", "likely"), [("max traction force", "N", "kN"), ("mass", "kg", "t")]
)
@pytest.mark.filterwarnings("ignore::railglide.InputWarning")
def test_a_value_in_the_wrong_unit_is_refused(tmp_path, field, unit, likely):
    units = {"mass": "t", "max traction force": "kN", "max pn braking force": "kN", field: unit}
    train = {name: {"unit": unit, "value": 200} for name, unit in units.items()}
    for term, per in enumerate(("kN", "kN/(km/h)", "kN/(km/h)^2")):
        train[f"rolling resistance r{term}"] = {"unit": per, "value": 2.5 / 100**term}
    (tmp_path / "train.json").write_text(json.dumps(train))
    with pytest.raises(railglide.InputError, match=rf"{field}.*implausible.*in {likely}\?"):
        railglide.load_train(tmp_path / "train.json")


@pytest.mark.parametrize("arrival", ["00:01:10", "24:01:10"])
def test_a_run_past_midnight(tmp_path, arrival):
    (tmp_path / "times.yaml").write_text(TIMETABLE_FILE.format(arrival=arrival))
    timetable = railglide.load_timetable(tmp_path / "times.yaml")
    assert plan(LINE, TRAIN, timetable=timetable).run_time == pytest.approx(110, abs=0.01)
