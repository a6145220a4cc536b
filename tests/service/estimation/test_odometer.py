import random

import pytest

from railglide_service.estimation.interval import IntervalForecast
from railglide_service.estimation.odometer import Odometer
from railglide_service.interface.messages import State


def reading(position, error=0.0, speed=10.0):
    return State(seq=0, time=0, position_m=position, speed_ms=speed, position_error_m=error)


@pytest.mark.parametrize("scale", [0.98, 1.02])
def test_one_balise_shows_the_scale_of_the_wheel(scale):
    odometer = Odometer()
    odometer.start(reading(0, 0.1))
    odometer.fix(reading(1000, 0.1), odometer.position(reading(1000 * scale, 30)))
    assert odometer.position(reading(1000 + 200 * scale, 6)) == pytest.approx(1200, abs=0.01)
    assert odometer.sigma < 2e-4


def test_a_jump_that_no_wheel_explains_leaves_the_scale_alone():
    odometer = Odometer()
    odometer.start(reading(0, 0.1))
    odometer.fix(reading(200, 0.1), 240.0)
    assert (odometer.scale, odometer.position(reading(210, 1))) == (1, 210)


@pytest.mark.parametrize(("step", "found"), [(0.278, 0.278), (0.001, 0), (2.0, 0)])
def test_a_coarse_speed_is_told_from_a_fine_one_and_from_a_jump(step, found):
    odometer = Odometer()
    odometer.watch(reading(0), reading(1), accelerating=True)
    odometer.watch(reading(1), reading(2, speed=10 + step), accelerating=True)
    assert odometer.speed_step == pytest.approx(found)


@pytest.mark.parametrize("seed", range(5))
def test_the_forecast_interval_always_covers_the_stated_one(seed):
    chance, forecast, changes = random.Random(seed), IntervalForecast(), 0
    growth, drift, fix = chance.uniform(0.02, 0.05), chance.uniform(-0.02, 0.02), 0
    for position in range(0, 3000, 3):
        fix = position if position % 900 == 0 else fix
        stated, error = position + drift * (position - fix), 0.1 + growth * (position - fix)
        changes += forecast.changes(reading(stated, error), position)
        assert forecast.interval.may_reach(stated + error) <= position + 1e-9
        assert position - forecast.interval.behind.at(position) <= stated - error + 1e-9
    assert changes <= 12  # each one costs a new grid
