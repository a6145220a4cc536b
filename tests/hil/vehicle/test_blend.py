"""The blended brake, true notches and wheel slip, against closed forms."""

import math
from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from railglide.errors import InputError
from railglide.model.line import Span
from railglide.model.train import NO_FORCE, ForceCurve
from railglide.units import KMH
from railglide_hil import Consist, Deviation, SimulatedTrain
from railglide_hil.vehicle.track import Slippery
from tests.support.vehicles import LINE, PROMPT, TRAIN, G, drive

BLENDED = replace(TRAIN, friction_dead_time=0.75, friction_lag=1.0, friction_release_lag=3.0)


def impulse(seconds, dead_time, lag):
    """Of a unit step."""
    acting = seconds - dead_time
    return acting - lag * (1 - math.exp(-acting / lag))


def test_each_brake_follows_its_share_with_its_own_delays():
    vehicle = drive(-1, 3, train=BLENDED, speed=20)
    lost = 0.25 * impulse(3, 0.4, 0.4) + 0.75 * impulse(3, 0.75, 1.0)
    assert vehicle.speed == approx(20 - lost, abs=1e-9)


def test_a_demand_that_the_electric_brake_can_meet_uses_no_friction():
    vehicle = drive(-0.2, 5, train=BLENDED, speed=20)
    assert vehicle.speed == approx(20 - 0.2 * impulse(5, 0.4, 0.4))
    assert vehicle.friction_energy == approx(0, abs=1e-6)


def test_friction_releases_through_its_own_lag():
    vehicle = drive(0, 3.75, train=BLENDED)
    assert vehicle.force == approx(-1.5e5 / math.e - 5e4 * math.exp(-3.35 / 0.4))


def test_a_train_rolls_away_when_the_releasing_brake_no_longer_holds():
    falling = replace(LINE, gradients=replace(LINE.gradients, starts=(0.0,), values=(-0.02,)))
    vehicle = drive(0, 10, train=replace(BLENDED, regen=NO_FORCE), line=falling)
    assert vehicle.started_at == approx(0.75 + 3 * math.log(0.75 / (0.02 * G)))


def test_a_blend_with_equal_delays_is_one_brake():
    one, two = (
        drive(-0.8, 30, train=t, speed=15) for t in (TRAIN, replace(TRAIN, friction_lag=0.4))
    )
    assert two.position == approx(one.position, abs=0.005)


def test_the_force_dips_while_friction_takes_over_from_a_fading_electric_brake():
    """The fade is a ramp, which friction follows late by its dead time and lag."""
    train = replace(
        PROMPT, regen=ForceCurve.flat(1e5), regen_fade_speed=20.0, friction_dead_time=0.5
    )
    early, late = (drive(-1, s, train=replace(train, max_deceleration=1), speed=20) for s in (7, 8))
    assert early.speed - late.speed == approx(1 / (1 + 0.5 * 0.5 / 20), rel=1e-4)


def test_friction_takes_the_whole_demand_in_a_neutral_section():
    line = replace(LINE, neutral_sections=(Span(0, 1000),))
    vehicle = drive(-0.2, 4, train=BLENDED, line=line, speed=20, position=10)
    assert vehicle.speed == approx(20 - 0.2 * impulse(4, 0.75, 1.0))
    assert vehicle.regen_energy == 0


def test_bite_shortens_the_last_of_a_stop():
    train = Deviation(bite=0.2).applied_to(replace(PROMPT, regen=NO_FORCE))
    vehicle = drive(-1, 10, train=train, speed=10 * KMH)
    assert vehicle.stopped_at == approx(10 * KMH / 0.75 * math.log(1.2) / 0.2, rel=1e-3)
    assert vehicle.force == approx(-1.2 * 1.5e5)


def test_a_blended_stop_accounts_for_all_its_energy():
    deviation = Deviation(bite=0.2, regen_fade_speed=10 * KMH, regen_min_speed=3 * KMH)
    vehicle = drive(-0.6, 60, train=deviation.applied_to(BLENDED), speed=20)
    assert vehicle.regen_energy + vehicle.friction_energy == approx(2e5 * 20**2 / 2, rel=1e-3)
    assert vehicle.regen_energy == approx(5e4 * vehicle.position, rel=0.06)


def test_true_notches_must_be_as_many_as_the_data_sheet_has():
    assert Deviation(power_steps=(0.1, 0.2, 0.3, 0.6, 1.0)).applied_to(TRAIN).effort(4) == 0.6
    with pytest.raises(InputError, match="2 true shares are given for 7 notches"):
        Deviation(brake_steps=(0.5, 1.0)).applied_to(TRAIN)


def test_a_brake_that_varies_with_speed_fades_only_once():
    fading = replace(TRAIN, regen_fade_speed=10.0)
    actual = Deviation(brakes_by_speed=((0.0, 1.0),)).applied_to(fading)
    assert actual.regen_force(5.0) == approx(2.5e4)


def test_coupled_cars_refuse_a_blend():
    with pytest.raises(InputError, match="one mass"):
        Consist(4).check_fits(BLENDED)


def on_poor_rails(effort, seconds, speed):
    vehicle = SimulatedTrain(LINE, PROMPT, 0.0, speed, slippery=(Slippery(0, 5000, 0.05),))
    vehicle.demand(effort)
    vehicle.advance_to(seconds)
    return vehicle


@pytest.mark.parametrize("sign", [1, -1])
def test_a_slipping_wheel_misreads_and_recovers(sign):
    vehicle = on_poor_rails(sign, 4, speed=15)
    wheel = vehicle.wheel
    assert vehicle.speed == approx(15 + sign * 4 * 0.05 * G)
    assert (wheel.slipping, wheel.speed_error) == (True, approx(sign * 15 * KMH))
    vehicle.demand(0.4 * sign)
    vehicle.advance_to(5.2)
    assert (wheel.slipping, wheel.speed_error) == (False, 0)
    assert wheel.distance_error == approx(sign * 15 * KMH * (1 + 2 + 0.5))


def test_a_sliding_wheel_locks_and_does_not_slip_at_rest():
    vehicle = on_poor_rails(-1, 3, speed=3)
    assert vehicle.speed + vehicle.wheel.speed_error == 0
    vehicle.advance_to(10)
    assert not vehicle.wheel.slipping
