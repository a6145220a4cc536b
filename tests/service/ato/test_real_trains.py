"""Whole runs with what a real train and a real line bring."""

from dataclasses import replace

import pytest

from railglide.model.line import Restriction, Span
from railglide.model.train import Davis, ForceCurve
from railglide_hil import run_in_process
from railglide_hil.campaign import generate, judge
from railglide_hil.run.conditions import Authority, Conditions, Event, Restrictions
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.realistic import as_metro
from railglide_hil.run.train_side import Sensors, Start
from railglide_hil.vehicle.deviation import Deviation
from tests.support import cases

FREIGHT = cases.train(
    empty_mass=1600e3,
    length=500.0,
    resistance=Davis(22e3, 0.0, 60.0),
    traction=ForceCurve.flat(280e3, 5e6),
    regen=ForceCurve.flat(140e3, 5e6),
    friction=ForceCurve.flat(750e3),
)


def drive(line, train, *events, timetable=None, **options):
    timetable = timetable or with_supplement(line, train, 20, None, None)
    conditions = Conditions(events=tuple(Event(action, time) for time, action in events))
    return run_in_process(
        line, train, timetable, sensors=Sensors(5), conditions=conditions, **options
    )


def reasons(run):
    return " ".join(status.reason for _, status in run.log.statuses)


def test_a_stop_20_m_after_the_last_is_called_at():
    line = cases.line(stops=(0, 600, 620, 1200))
    run = drive(line, cases.train(), timetable=cases.timetable([65, 25, 65]))
    assert len(run.stops) == 3
    assert run.max_stop_error < 0.3


def test_an_air_brake_keeps_a_limit_an_authority_and_the_mark_downhill():
    line = cases.line(stops=(0, 3500), limits=((0, 60),), gradients=((0, -14),))
    train = replace(FREIGHT, dead_time=2.5, lag=6.0)
    run = drive(line, train, (-5, Authority(1800.0)), (260, Authority(None)))
    assert 1780 < run.trace.position[run.trace.time < 260].max() < 1800
    assert (run.failure, run.max_overspeed) == (None, 0)
    assert run.max_stop_error < 2


@pytest.mark.parametrize("gradient", [-10, -14])
def test_a_late_train_holds_a_limit_downhill_with_a_light_air_brake(gradient):
    line = cases.line(stops=(0, 4000), limits=((0, 50),), gradients=((0, gradient),))
    train = replace(FREIGHT, friction_dead_time=2.5, friction_lag=6.0, friction_release_lag=16.0)
    run = drive(line, train, timetable=cases.timetable([300]))
    holding = (run.trace.position > 1200) & (run.trace.position < 3500)
    assert run.max_overspeed == 0
    assert run.trace.speed[holding].min() > 45 / 3.6
    assert -3 <= run.trace.notch[holding].min() <= run.trace.notch[holding].max() <= 0


@pytest.mark.parametrize(("short", "authority"), [(0.7, None), (2.0, None), (60.0, 1446.0)])
def test_a_blended_brake_draws_up_on_a_hill_without_rolling_back(short, authority):
    line, train = cases.line(gradients=((0, 35),)), as_metro(cases.train())
    orders = ((-5, Authority(authority)), (60, Authority(None)))
    run = drive(line, train, *orders, start=Start(1500 - short, 0.0, 30.0))
    assert run.failure is None
    assert run.stops[0].rollback < 0.01
    assert run.max_stop_error < 0.5


def test_notches_that_are_weaker_than_even_ones_do_not_let_a_hill_start_roll_back():
    line, told = cases.line(stops=(0, 300), gradients=((0, 35),)), cases.train()
    power, brake = (tuple((k / n) ** 1.4 for k in range(1, n + 1)) for n in (5, 7))
    actual = Deviation(mass=1.1, brakes=0.9, power_steps=power, brake_steps=brake).applied_to(told)
    assert drive(line, told, actual=actual).stops[0].rollback < 0.01


def test_it_waits_where_it_has_the_run_up_for_a_neutral_section():
    line = cases.line(gradients=((0, 14),), neutral_sections=(Span(700.0, 1000.0),))
    run = drive(line, cases.train(), (-5, Authority(950.0)), (110, Authority(None)))
    # The section takes 300 m × 0.15 m/s², and full power gives at most 0.85 m/s².
    assert run.trace.position[run.trace.time < 110].max() < 700 - 300 * 0.15 / 0.85
    assert run.failure is None


BANK = cases.line(stops=(0, 5000), gradients=((0, 0), (2000, 24), (3200, 0)))


def test_it_waits_before_a_bank_until_the_restriction_that_makes_it_impassable_is_lifted():
    slow = Restrictions((Restriction(1900.0, 2100.0, 5.0),))
    run = drive(BANK, FREIGHT, (-5, slow), (280, Restrictions(())))
    waiting = (run.trace.time > 270) & (run.trace.time < 280)
    assert (run.trace.speed[waiting] == 0).all()
    assert "where it can restart" in reasons(run)
    assert (run.failure, len(run.stops)) == (None, 1)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(62_000_146, id="a misplaced fall looks like a strong brake"),
        pytest.param(62_000_099, id="wrong gradients look like a wheel that reads high"),
    ],
)
def test_a_wrong_map_before_the_first_balise_does_not_cause_an_overrun(seed):
    case = generate.draw(seed, "form")
    first_leg = replace(case.timetable, calls=case.timetable.calls[:2])
    run = judge.drive(replace(case, timetable=first_leg))
    assert (run.failure, run.max_overspeed) == (None, 0)
    assert run.max_stop_error < 0.5


def test_a_strong_brake_is_first_eased_within_the_jerk_limit():
    train = cases.train(friction=ForceCurve.flat(500e3), max_deceleration=2.4)
    assert train.service_brake(0.0) / train.inertia > 2
    run = drive(cases.line(stops=(0, 300)), train, timetable=cases.timetable([60]))
    assert run.stops[0].jerk <= train.max_jerk


def test_a_late_train_that_creeps_on_downhill_stands_long_enough_for_its_doors():
    case = generate.draw(63_000_180, "adhesion")
    three_legs = replace(case.timetable, calls=case.timetable.calls[:4])
    run = judge.drive(replace(case, timetable=three_legs))
    assert run.failure is None
    assert [stop.early_departure for stop in run.stops] == [0, 0, 0]


def test_a_stalled_train_holds_its_brake_and_says_so():
    run = drive(BANK, FREIGHT, start=Start(2600.0, 3.0, 200.0))
    assert run.trace.position.max() - run.trace.position[-1] < 0.01
    assert run.log.notches[-1][1] == -FREIGHT.brake_notches
    assert "stalled" in run.log.statuses[-1][1].reason
