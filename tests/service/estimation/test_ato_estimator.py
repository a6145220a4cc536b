"""The estimator against the simulated train, which shares none of its code."""

import random

import pytest

from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.estimation import train_model
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.interface.messages import State
from tests.support import cases

LINE, TRAIN = cases.line(stops=(0, 9000), gradients=((0, 4), (400, -9))), cases.train()
SCRIPT = [1.0] * 250 + [0.0] * 400 + [-0.6] * 80 + [0.0] * 50 + [-1.0] * 60


def drive(actual, glitch=lambda step: 0.0):
    noise, vehicle = random.Random(2), SimulatedTrain(LINE, actual, 0.0)
    estimator, forecasts, path = AtoEstimator(train_model.train_model_of(LINE, TRAIN)), [], []
    for step, effort in enumerate(SCRIPT):
        position = vehicle.position + noise.gauss(0, 0.03) + glitch(step)
        speed = vehicle.speed + noise.gauss(0, 0.03)
        state = State(seq=step, time=step / 10, position_m=position, speed_ms=speed)
        estimator.update(state) if step else estimator.restart(state, -1.0)
        forecasts.append(estimator.predict())
        estimator.sent(state.time, effort)
        vehicle.demand(effort)
        vehicle.advance_to((step + 1) / 10)
        path.append((vehicle.position, vehicle.speed))
    return estimator, forecasts, path


def test_it_learns_mass_brakes_resistance_and_delay():
    deviation = Deviation(mass=1.15, resistance=1.3, brakes=0.9, dead_time=0.5, lag=0.5)
    estimator = drive(deviation.applied_to(TRAIN))[0]
    assert estimator.x[train_model.TRACTION] == pytest.approx(1 / 1.15, abs=0.015)
    assert estimator.x[train_model.BRAKE + 2] == pytest.approx(0.9 / 1.15, abs=0.015)
    assert estimator.x[train_model.RESISTANCE] == pytest.approx(1.3 / 1.15, abs=0.1)
    assert estimator.x[train_model.BRAKE_DELAY] == pytest.approx(0.2, abs=0.05)


def test_it_foresees_where_a_command_will_take_effect():
    _, forecasts, path = drive(TRAIN)
    for step in (150, 500, 700):
        forecast = forecasts[step]
        position, speed = path[round(forecast.time * 10) - 1]
        assert forecast.position == pytest.approx(position, abs=0.1 + 0.05 * speed)
        assert forecast.speed == pytest.approx(speed, abs=0.08)


def test_the_planned_brake_grows_once_the_brake_has_been_used():
    fresh = AtoEstimator(train_model.train_model_of(LINE, TRAIN)).planned_brake()[2]
    assert fresh < 0.8 < 0.9 < drive(TRAIN)[0].planned_brake()[2] < 1


@pytest.mark.parametrize(
    "glitch", [lambda step: 8.0 * (step == 100), lambda step: 8.0 * (step > 100)]
)
def test_a_glitch_or_a_correction_of_the_odometer_is_not_taken_for_force(glitch):
    estimator, _, path = drive(TRAIN, glitch)
    assert estimator.x[train_model.TRACTION] == pytest.approx(1, abs=0.015)
    assert estimator.now().position == pytest.approx(path[-2][0] + glitch(999), abs=0.1)
