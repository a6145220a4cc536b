import random

import pytest

from railglide_service.estimation.interval import IntervalForecast
from railglide_service.estimation.odometer import SpeedSteps
from railglide_service.interface.messages import State


def reading(position, error=0.0, speed=10.0):
    return State(seq=0, time=0, position_m=position, speed_ms=speed, position_error_m=error)


@pytest.mark.parametrize(("step", "found"), [(0.278, 0.278), (0.001, 0), (2.0, 0)])
def test_a_coarse_speed_is_told_from_a_fine_one_and_from_a_jump(step, found):
    odometer = SpeedSteps()
    odometer.watch(reading(0), reading(1), accelerating=True)
    odometer.watch(reading(1), reading(2, speed=10 + step), accelerating=True)
    assert odometer.step == pytest.approx(found)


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
