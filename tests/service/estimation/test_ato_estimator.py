"""The estimator against the simulated train, which shares none of its code."""

import math
import random
from dataclasses import replace

import pytest

from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.estimation import train_model
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.margins import friction_delay, is_slow, planned_brake
from railglide_service.interface.messages import State
from tests.support import cases

LINE, TRAIN = cases.line(stops=(0, 9000), gradients=((0, 4), (400, -9))), cases.train()
SCRIPT = [5] * 250 + [0] * 400 + [-4] * 80 + [0] * 50 + [-7] * 60


def drive(actual, glitch=lambda step: 0.0, told=TRAIN, script=SCRIPT):
    noise, vehicle = random.Random(2), SimulatedTrain(LINE, actual, 0.0)
    estimator, forecasts, path = AtoEstimator(LINE, told), [], []
    for step, notch in enumerate(script):
        position = vehicle.position + noise.gauss(0, 0.03) + glitch(step)
        speed = vehicle.speed + noise.gauss(0, 0.03)
        state = State(seq=step, time=step / 10, position_m=position, speed_ms=speed)
        estimator.update(state) if step else estimator.restart(state, -7)
        forecasts.append(estimator.predict())
        estimator.sent(state.time, notch)
        vehicle.demand(actual.effort(notch))
        vehicle.advance_to((step + 1) / 10)
        path.append((vehicle.position, vehicle.speed))
    return estimator, forecasts, path


def test_it_learns_mass_brakes_resistance_and_delay():
    deviation = Deviation(mass=1.15, resistance=1.3, brakes=0.9, dead_time=0.5, lag=0.5)
    estimator = drive(deviation.applied_to(TRAIN))[0]
    assert estimator.x[train_model.TRACTION] == pytest.approx(1 / 1.15, abs=0.015)
    assert estimator.x[train_model.BRAKE + 2] == pytest.approx(0.9 / 1.15, abs=0.015)
    assert estimator.x[train_model.RESISTANCE] == pytest.approx(1.3 / 1.15, abs=0.1)
    # One application cannot tell the two brakes apart, so the mean of their delays is compared.
    electric, friction = estimator.x[[train_model.BRAKE_DELAY, train_model.FRICTION_DELAY]]
    assert electric + friction * 0.2 == pytest.approx(0.2, abs=0.05)  # friction gives a fifth


def test_it_foresees_where_a_command_will_take_effect():
    _, forecasts, path = drive(TRAIN)
    for step in (150, 500, 700):
        forecast = forecasts[step]
        position, speed = path[round(forecast.time * 10) - 1]
        assert forecast.position == pytest.approx(position, abs=0.1 + 0.05 * speed)
        assert forecast.speed == pytest.approx(speed, abs=0.08)


def test_the_planned_brake_grows_once_the_brake_has_been_used():
    fresh = planned_brake(AtoEstimator(LINE, TRAIN), math.inf)[2]
    assert fresh < 0.8 < 0.9 < planned_brake(drive(TRAIN)[0], math.inf)[2] < 1


@pytest.mark.parametrize(
    "glitch", [lambda step: 8.0 * (step == 100), lambda step: 8.0 * (step > 100)]
)
def test_a_glitch_or_a_correction_of_the_odometer_is_not_taken_for_force(glitch):
    estimator, _, path = drive(TRAIN, glitch)
    assert estimator.x[train_model.TRACTION] == pytest.approx(1, abs=0.015)
    assert estimator.now().position == pytest.approx(path[-2][0] + glitch(999), abs=0.1)


def test_it_learns_the_force_of_a_notch_that_differs_from_its_data():
    told = replace(TRAIN, brake_steps=(0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0))
    actual = replace(told, brake_steps=(0.1, 0.2, 0.35, 0.43, 0.65, 0.8, 1.0))
    estimator = drive(actual, told=told)[0]
    assert estimator.shares()[3] == pytest.approx(-0.43, abs=0.015)
    assert estimator.brake_test_s == 0


def test_strong_lower_notches_are_not_taken_for_a_strong_full_brake():
    told = replace(TRAIN, brake_steps=(0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0))
    strong_notches = tuple(step * 1.15 for step in told.brake_steps[:-1])
    actual = Deviation(brakes=0.85, brake_steps=(*strong_notches, 1.0)).applied_to(told)
    script = [5] * 300 + [notch for notch in (-2, -3, -4, -5, -6) for _ in range(40)]
    assert max(planned_brake(drive(actual, told=told, script=script)[0], math.inf)) < 0.85


@pytest.mark.parametrize("late", [False, True])
def test_a_stop_shows_whether_the_friction_brake_is_late(late):
    fade = {"regen_fade_speed": 10 / 3.6, "regen_min_speed": 3 / 3.6}
    actual = replace(TRAIN, **fade, friction_dead_time=0.8, friction_lag=1.0) if late else TRAIN
    estimator = drive(actual, script=[5] * 200 + [-7] * 80 + [-3] * 50 + [-5] * 200)[0]
    estimator.on_station_stop()
    assert estimator.model.blended == late
    assert is_slow(estimator) == late
    assert friction_delay(estimator) == pytest.approx(1.0 * late, abs=0.2)


def test_what_was_learnt_carries_over_with_more_doubt():
    old, new = drive(Deviation(mass=1.15).applied_to(TRAIN))[0], AtoEstimator(LINE, TRAIN)
    new.recall(old.learnt())
    assert new.x[train_model.TRACTION] == pytest.approx(1 / 1.15, abs=0.015)
    assert new.sigma(train_model.TRACTION) >= 0.1 > old.sigma(train_model.TRACTION)
    with pytest.raises(ValueError, match="no train has"):
        new.recall(old.learnt() | {"wheel": [math.nan, 0.0]})
