"""The estimator against the simulated train, which shares none of its code."""

import math
import random
from dataclasses import replace

import pytest

from railglide_hil.run.sensors import Instruments, Sensors
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.ato.caution import brake_delay, wheel_error
from railglide_service.ato.tuning import Tuning
from railglide_service.estimation import train_model
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.interface.messages import State
from tests.support import cases
from tests.support.ato import planned_shares

LINE, TRAIN = cases.line(stops=(0, 9000), gradients=((0, 4), (400, -9))), cases.train()
SCRIPT = [5] * 250 + [0] * 400 + [-4] * 80 + [0] * 50 + [-7] * 60


def drive(actual, glitch=lambda step: 0.0, told=TRAIN, script=SCRIPT, overruled=(), seed=2):
    noise, vehicle = random.Random(seed), SimulatedTrain(LINE, actual, 0.0)
    estimator, forecasts, path = AtoEstimator(LINE, told), [], []
    for step, notch in enumerate(script):
        position = vehicle.position + noise.gauss(0, 0.03) + glitch(step)
        speed = vehicle.speed + noise.gauss(0, 0.03)
        state = State(seq=step, time=step / 10, position_m=position, speed_ms=speed)
        estimator.update(state) if step else estimator.restart(state, -7)
        forecasts.append(estimator.predict())
        estimator.sent(state.time, notch)
        vehicle.demand(-1.0 if step in overruled else actual.effort(notch))
        vehicle.advance_to((step + 1) / 10)
        path.append((vehicle.position, vehicle.speed))
    return estimator, forecasts, path


def test_it_learns_mass_brakes_resistance_and_delay():
    deviation = Deviation(mass=1.15, resistance=1.3, brakes=0.9, dead_time=0.5, lag=0.5)
    estimator = drive(deviation.applied_to(TRAIN))[0]
    assert estimator.x[train_model.TRACTION] == pytest.approx(1 / 1.15, abs=0.015)
    assert estimator.x[train_model.BRAKE + 2] == pytest.approx(0.9 / 1.15, abs=0.015)
    assert estimator.x[train_model.RESISTANCE] == pytest.approx(1.3 / 1.15, abs=0.1)
    assert brake_delay(estimator) == pytest.approx(0.5 + 0.5, abs=0.05)


def test_it_foresees_where_a_command_will_take_effect():
    _, forecasts, path = drive(TRAIN)
    for step in (150, 500, 700):
        forecast = forecasts[step]
        position, speed = path[round(forecast.time * 10) - 1]
        assert forecast.position == pytest.approx(position, abs=0.1 + 0.05 * speed)
        assert forecast.speed == pytest.approx(speed, abs=0.08)


def test_the_planned_brake_grows_once_the_brake_has_been_used():
    fresh = planned_shares(AtoEstimator(LINE, TRAIN))[2]
    assert fresh < 0.8 < 0.9 < planned_shares(drive(TRAIN)[0])[2] < 1


@pytest.mark.parametrize(
    "glitch", [lambda step: 8.0 * (step == 100), lambda step: 8.0 * (step > 100)]
)
def test_a_glitch_or_a_correction_of_the_odometer_is_not_taken_for_force(glitch):
    estimator, _, path = drive(TRAIN, glitch)
    assert estimator.x[train_model.TRACTION] == pytest.approx(1, abs=0.015)
    assert estimator.now().position == pytest.approx(path[-2][0] + glitch(999), abs=0.1)


@pytest.mark.parametrize("notch", [4, 0, -2])
def test_another_brake_is_not_taken_for_the_trains_own_force(notch):
    estimator = drive(TRAIN, script=[5] * 250 + [notch] * 160, overruled=range(270, 400))[0]
    assert estimator.x[train_model.TRACTION] > 0.96  # a weaker one would lead to overspeed
    assert max(planned_shares(estimator)) < 1


def test_it_learns_the_force_of_a_notch_that_differs_from_its_data():
    told = replace(TRAIN, brake_steps=(0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0))
    actual = replace(told, brake_steps=(0.1, 0.2, 0.35, 0.43, 0.65, 0.8, 1.0))
    estimator = drive(actual, told=told)[0]
    assert estimator.shares()[3] == pytest.approx(-0.43, abs=0.015)


def test_strong_lower_notches_are_not_taken_for_a_strong_full_brake():
    told = replace(TRAIN, brake_steps=(0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0))
    strong_notches = tuple(step * 1.15 for step in told.brake_steps[:-1])
    actual = Deviation(brakes=0.85, brake_steps=(*strong_notches, 1.0)).applied_to(told)
    script = [5] * 300 + [notch for notch in (-2, -3, -4, -5, -6) for _ in range(40)]
    assert max(planned_shares(drive(actual, told=told, script=script)[0])) < 0.85


@pytest.mark.parametrize("late", [False, True])
def test_a_stop_shows_whether_the_friction_brake_is_late(late):
    fade = {"regen_fade_speed": 10 / 3.6, "regen_min_speed": 3 / 3.6}
    actual = replace(TRAIN, **fade, friction_dead_time=0.8, friction_lag=1.0) if late else TRAIN
    estimator = drive(actual, script=[5] * 200 + [-7] * 80 + [-3] * 50 + [-5] * 200)[0]
    estimator.on_station_stop()
    assert estimator.model.blended == late
    assert len(estimator.filters) == 1
    assert brake_delay(estimator) == pytest.approx(1.8 if late else 0.8, abs=0.2)


def test_what_was_learnt_carries_over_with_a_wider_sigma():
    old, new = drive(Deviation(mass=1.15).applied_to(TRAIN))[0], AtoEstimator(LINE, TRAIN)
    new.recall(old.learnt())
    assert new.x[train_model.TRACTION] == pytest.approx(1 / 1.15, abs=0.015)
    assert new.best.sigma(train_model.TRACTION) >= 0.1 > old.best.sigma(train_model.TRACTION)
    damaged = old.learnt()
    damaged["models"][0]["parameters"][0] = math.nan
    with pytest.raises(ValueError, match="no train has"):
        new.recall(damaged)


def drive_by_odometer(line, actual, sensors, script, told=TRAIN):
    vehicle, estimator = SimulatedTrain(line, actual, 0.0), AtoEstimator(line, told)
    instruments, doubts = Instruments(sensors, line, vehicle), []
    for step, notch in enumerate(script):
        vehicle.advance_to(step / 5)
        position, speed, error, _ = instruments.read()
        estimator.update(
            State(
                seq=step, time=step / 5, position_m=position, speed_ms=speed, position_error_m=error
            )
        )
        estimator.sent(step / 5, notch)
        vehicle.demand(actual.effort(notch))
        doubts.append(
            vehicle.speed - estimator.now().speed * (1 + wheel_error(estimator, Tuning()))
        )
    return estimator, vehicle, max(doubts)


@pytest.mark.parametrize("error", [-0.02, 0.02, 0.06])
def test_one_balise_shows_the_scale_of_the_wheel(error):
    sensors = Sensors(5, wheel_error=error, balises_m=(800.0,), interval_share=0.07)
    level = cases.line(stops=(0, 9000))
    estimator, vehicle, _ = drive_by_odometer(level, TRAIN, sensors, [5] * 125 + [0] * 300)
    assert estimator.x[train_model.WHEEL] == pytest.approx(1 + error, abs=5e-4)
    assert estimator.now().position == pytest.approx(vehicle.position, abs=0.5)  # after 580 m


@pytest.mark.parametrize("seed", range(6))
def test_changes_of_gradient_show_the_scale_and_are_not_taken_for_force(seed):
    chance = random.Random(seed)
    slopes = [(start, chance.uniform(10, 25)) for start in range(0, 2000, 350)]
    line = cases.line(
        stops=(0, 9000), gradients=[(s, g * (-1) ** i) for i, (s, g) in enumerate(slopes)]
    )
    train = replace(TRAIN, length=chance.choice((0.0, 120.0)))
    error = chance.choice((-0.02, 0.02))
    script = [5] * 100 + [1] * 350
    estimator, _, over = drive_by_odometer(
        line, train, Sensors(5, wheel_error=error), script, train
    )
    assert estimator.x[train_model.TRACTION] == pytest.approx(1, abs=0.02)
    assert estimator.x[train_model.WHEEL] == pytest.approx(1 + error, abs=0.008)
    assert over < 0.1  # the speed that limits are kept by was never too low


def test_a_jump_that_no_wheel_explains_leaves_the_scale_alone():
    estimator = AtoEstimator(LINE, TRAIN)
    estimator.restart(State(seq=0, time=0, position_m=200, speed_ms=0, position_error_m=50), -7)
    estimator.update(State(seq=1, time=0.2, position_m=340, speed_ms=0, position_error_m=0.1))
    assert estimator.x[train_model.WHEEL] == pytest.approx(1)
    assert estimator.now().position == pytest.approx(340, abs=0.01)


def test_it_learns_a_declared_blend_that_is_15_percent_off():
    fade = {"regen_fade_speed": 10 / 3.6, "regen_min_speed": 3 / 3.6}
    told = replace(TRAIN, **fade, friction_dead_time=0.6, friction_lag=0.8)
    off = Deviation(
        regen_fade_speed=11.5 / 3.6, friction_dead_time=0.69, friction_lag=0.92, bite=0.2
    )
    script = ([5] * 150 + [-7] * 60 + [-4] * 250) * 3
    estimator = drive(off.applied_to(told), told=told, script=script)[0]
    assert brake_delay(estimator) == pytest.approx(0.69 + 0.92, abs=0.12)
    assert estimator.x[train_model.FADE] == pytest.approx(1.15, abs=0.06)


def test_its_errors_are_within_the_deviations_that_it_states():
    """The margins are so many standard deviations, so these must not be too small."""
    chance, errors = random.Random(1), []
    for seed in range(12):
        ranges = (0.88, 1.15), (0.7, 1.3), (0.9, 1.05), (0.3, 0.5), (0.3, 0.5)
        mass, drag, brakes, dead_time, lag = (chance.uniform(*each) for each in ranges)
        actual = Deviation(mass=mass, resistance=drag, brakes=brakes, dead_time=dead_time, lag=lag)
        found = drive(actual.applied_to(TRAIN), seed=seed)[0].best
        brake, sigma = found.full_brake[2]
        errors.append(math.log(brake * mass / brakes) / sigma)
        for which, true in (
            (train_model.TRACTION, 1 / mass),
            (train_model.RESISTANCE, drag / mass),
        ):
            errors.append(math.log(found.x[which] / true) / found.sigma(which))
    assert max(map(abs, errors)) < 2
    assert 0.15 < math.sqrt(sum(error**2 for error in errors) / len(errors)) < 1


@pytest.mark.parametrize("slipped", [False, True])
def test_the_scale_after_a_fix_is_no_higher_than_the_odometer_counted(slipped):
    """A wrong map has moved the estimate on by 6 m, which must not be put down to the wheel."""
    estimator = AtoEstimator(cases.line(), cases.train())
    start = State(seq=0, time=0, position_m=0, speed_ms=10.1, position_error_m=0.1)
    estimator.restart(start, 0)
    each, fixed = estimator.best, {"position_m": 1000.0, "position_error_m": 0.1}
    each.widen_wheel(0.01, 1000.0)
    if slipped:
        each.ignore_slip(start, 0.02)
    each.x[train_model.POSITION] = 1016.0
    each.fix(start.model_copy(update=fixed), 0.02, counted=1010.0)
    assert (each.x[train_model.WHEEL] == pytest.approx(1.01, abs=0.001)) != slipped
    assert each.speed * each.x[train_model.WHEEL] == pytest.approx(10.1, abs=0.02)
