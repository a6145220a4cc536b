"""The forecast of a stop, against a closed form."""

import math
from dataclasses import replace

import pytest

from tests.support.ato import STOP_M, TRAIN, context


def stopping_distance(speed, deceleration, dead_time, lag):
    """With a first-order lag that has long settled when the train stands."""
    return speed * (dead_time + lag) + speed**2 / (2 * deceleration) - deceleration * lag**2 / 2


@pytest.mark.parametrize(("dead_time", "lag"), [(2.0, 1.0), (1.0, 5.0), (3.0, 8.0)])
def test_the_brake_that_is_found_stops_the_train_at_the_mark(dead_time, lag):
    train = replace(TRAIN, dead_time=dead_time, lag=lag, max_jerk=100.0)
    distance = stopping_distance(25.0, 0.5, dead_time, lag)
    brake = context(STOP_M - distance, 25.0, train=train).slow_brake
    force, seconds = brake.force_to_stop()
    assert force == pytest.approx(-0.5, abs=0.003)
    assert seconds == pytest.approx(25 / 0.5 + dead_time + lag, abs=0.3)
    assert brake.after(-0.5, math.inf).stop == pytest.approx(STOP_M, abs=3)
