"""The prediction against closed forms, and the notch that the governor lets through."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from railglide_service.ato.governor import govern
from railglide_service.ato.rollout import Envelope, Watch, roll_out
from tests.support import cases
from tests.support.ato import STOP_M, TRAIN, situation


def envelope_of(now):
    return Envelope(now.order.route.grid, now.order.route.permitted)


def predict(now, share, kept_s=0.0, change=100.0, watch=Watch()):  # noqa: B008
    estimator, column = now.estimator, now.lever.column
    tables = estimator.commands, now.lever.table, estimator.x, np.full(4, share)
    numbers = (0.0, 0.0, STOP_M), (column, column, kept_s, False), (change, 0.999), (*watch,)
    return roll_out(estimator.model, envelope_of(now), *tables, *numbers)


def decide(now, wanted=0):
    decision = govern(now, now.order.route, envelope_of(now), wanted + now.lever.zero)
    return decision._replace(column=decision.column - now.lever.zero)


@pytest.mark.parametrize(("dead_time", "lag"), [(0.4, 0.4), (2.0, 1.0), (1.0, 5.0), (3.0, 8.0)])
def test_a_stop_with_dead_time_and_lag(dead_time, lag):
    found = predict(situation(0, 25.0, train=replace(TRAIN, dead_time=dead_time, lag=lag)), 0.5)
    distance = 25 * (dead_time + lag) + 25**2 / (2 * 0.5) - 0.5 * lag**2 / 2
    assert found.stop == pytest.approx(distance, abs=0.5)
    assert found.seconds == pytest.approx(25 / 0.5 + dead_time + lag, abs=0.1)


def test_the_brake_comes_on_in_steps_that_keep_the_jerk_limit():
    """For a second each, the train has 0.4, 0.8 and then 1 m/s²."""
    train = replace(TRAIN, continuous_effort=True)
    found = predict(situation(0, 20.0, train=train), 1.0, change=0.41)
    assert found.stop == pytest.approx(19.8 + 19.2 + 18.8**2 / 2, abs=0.3)


def test_a_limit_counts_on_entry_and_until_the_train_has_left_it():
    exact = Watch(margin=0.0)
    entering = predict(situation(0, 20.0, slow=(150, 300, 8.0)), 1.0, watch=exact)
    assert (entering.excess, entering.limit) == (pytest.approx(10 - 8, abs=0.02), 8)
    now = situation(290, 7.5, notch=10, slow=(150, 300, 8.0))
    leaving = predict(now, 1.0, kept_s=3.0, watch=exact)
    assert leaving.excess == pytest.approx(math.sqrt(7.5**2 + 2 * 10) - 8, abs=0.02)


def test_it_coasts_until_the_last_moment_and_then_keeps_the_jerk_limit():
    assert decide(situation(STOP_M - 240, 20.0)) == (0, None, None)
    late = decide(situation(STOP_M - 212, 20.0))
    assert -7 <= late.column < 0
    assert (late.bound.cause, late.fault) == ("stop", None)


def test_an_authority_is_braked_for_with_a_quarter_of_the_brake_in_hand():
    assert decide(situation(0, 20.0, authority=330.0)).column == 0
    assert decide(situation(0, 20.0, authority=200 / 0.75)).bound.cause == "authority"


def test_a_limit_that_is_too_near_gets_the_full_brake_and_a_reason():
    column, bound, fault = decide(situation(0, 20.0, slow=(100, 300, 8.0)))
    assert (column, bound.cause) == (-10, "limit_ahead")
    assert fault == "too near to brake for the limit of 29 km/h ahead"


def test_a_limit_is_held_downhill_by_the_lightest_brake_that_will_do():
    line = cases.line(stops=(0, STOP_M), limits=((0, 72),), gradients=((0, -25),))
    train = replace(TRAIN, dead_time=0.4, lag=0.4, continuous_effort=True)
    now = situation(500, 19.76, notch=-8, line=line, train=train)
    decision = decide(now)
    assert decision.bound.cause == "limit"
    assert -0.25 - 0.1 < now.lever.forces[decision.column + now.lever.zero] < -0.16


@pytest.mark.parametrize("seed", range(3))
def test_a_train_that_is_faster_or_further_on_never_gets_a_higher_notch(seed):
    chance = Random(seed)
    for _ in range(20):
        position, speed = chance.uniform(2500, 2950), chance.uniform(5, 25)
        here, *worse = (
            decide(situation(position + further, speed + faster), wanted=10).column
            for further, faster in ((0, 0), (10, 0), (0, 0.5))
        )
        assert max(worse) <= here


def test_the_brake_is_not_released_just_before_a_limit_ends_although_the_margin_is_used_up():
    """With no brake the train gains 0.25 m/s² after its dead time, and has 1.5 s to go."""
    line = cases.line(stops=(0, 3000), gradients=((0, -26),))
    train = replace(TRAIN, dead_time=0.4, lag=0.4, friction=TRAIN.traction, friction_dead_time=0.7)
    now = situation(981, 12.47, -3, line=line, train=train, slow=(0, 1000, 12.5))
    decision = govern(now, now.order.route, envelope_of(now), now.lever.zero)
    assert decision.column - now.lever.zero <= -3


def test_a_brake_that_lets_the_train_gain_is_not_kept_just_before_a_limit_ends():
    """In this notch the train gains 0.055 m/s², and it is 0.06 m/s under a limit of 1.6 s more."""
    line = cases.line(stops=(0, 3000), gradients=((0, -26),))
    train = replace(TRAIN, dead_time=0.4, lag=0.4, friction=TRAIN.traction, friction_dead_time=0.7)
    now = situation(980, 12.44, -2, line=line, train=train, slow=(0, 1000, 12.5))
    assert decide(now, wanted=-2).column <= -3
