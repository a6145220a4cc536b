import math
from dataclasses import replace

import pytest

from railglide.units import GRAVITY
from railglide_hil.run.realistic import METRO_SENSORS, as_metro
from railglide_hil.run.sensors import Instruments
from railglide_hil.vehicle.track import Slippery
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.estimation.adhesion import AdhesionBound
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.interface.messages import State
from tests.support import cases


def slipped_above(force):
    bound = AdhesionBound()
    bound.observe(False, force, 1.0, 0.2)
    onset, sigma = bound.onset(force + 0.1)
    bound.observe(True, force + 0.1, 1.0, 0.2)
    bound.measure(onset - sigma)
    bound.observe(False, force / 2, 1.0, 0.2)
    return bound


def test_a_slip_bounds_the_force_below_the_last_that_was_carried():
    bound = slipped_above(0.6)
    assert 0.5 < bound.grip == bound.traction_grip() < 0.6


def test_gentle_driving_proves_nothing():
    bound = slipped_above(0.6)
    for _ in range(1000):
        bound.observe(False, 0.5, 1.0, 0.2)
    assert bound.grip < 0.6


def test_after_a_call_only_traction_tries_more_and_full_force_lifts_the_bound():
    bound = slipped_above(0.9)
    bound.on_station_stop()
    assert bound.grip < 0.9 < 1 < bound.traction_grip()
    for _ in range(20):
        bound.observe(False, 1.0, 1.0, 0.2)
    assert bound.grip == math.inf


def test_the_bound_falls_only_if_a_slip_outlasts_the_recovery_of_the_wheel():
    bound = slipped_above(0.6)
    before = bound.grip
    for _ in range(4):
        bound.observe(True, 0.4, 1.0, 0.2)
    assert bound.grip == before
    for _ in range(10):
        bound.observe(True, 0.4, 1.0, 0.2)
    assert bound.grip < 0.85 * before


@pytest.mark.parametrize(("driven", "coefficient"), [(0.5, 0.05), (0.6, 0.08), (1.0, 0.06)])
def test_the_speed_after_a_slip_shows_what_the_rails_carry(driven, coefficient):
    line, sheet = cases.line(), as_metro(cases.train())
    train = replace(sheet, adhesive_mass=driven * sheet.mass)
    vehicle = SimulatedTrain(line, train, 0.0, slippery=[Slippery(-500, 5000, coefficient)])
    instruments = Instruments(replace(METRO_SENSORS, wheel_error=0.0), line, vehicle)
    estimator, errors = AtoEstimator(line, train), []
    for step in range(200):
        position, speed, _, slipping = instruments.read()
        state = State(
            seq=step, time=step / 5, position_m=position, speed_ms=speed, slipping=slipping
        )
        estimator.update(state) if step else estimator.restart(state, -7)
        errors.append(abs(estimator.best.speed - vehicle.speed))
        notch = 5 if step % 50 < 30 else 0  # 6 s of slip, and 4 s in which the wheel grips
        estimator.sent(state.time, notch)
        vehicle.demand(train.effort(notch))
        vehicle.advance_to((step + 1) / 5)
    carried = coefficient * GRAVITY * train.mass / train.inertia
    assert 0.85 * carried < estimator.adhesion.grip < carried
    assert max(errors[50:]) < 0.1


@pytest.mark.parametrize("kept", [math.nan, -1.0, 0.0])
def test_a_kept_bound_that_makes_no_sense_counts_as_the_worst_rails(kept):
    bound = AdhesionBound()
    bound.recall(kept)
    assert bound.grip == 0.25
