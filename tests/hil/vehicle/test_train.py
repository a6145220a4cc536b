"""The simulated train against closed forms."""

import math
import random
from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from railglide.model.line import Curve, Span, Steps, Tunnel
from railglide.model.train import Davis, ForceCurve
from railglide_hil.vehicle.track import SimulatedTrack, binding_limits
from railglide_hil.vehicle.train import SimulatedTrain
from tests.support.vehicles import LINE, PROMPT, TRAIN, G, drive


def slope(gradient):
    return replace(LINE, gradients=Steps((0.0,), (gradient,)))


@pytest.mark.parametrize("step", [0.03, 0.1, 1.0])
def test_dead_time_and_lag_are_exact_at_any_step(step):
    vehicle = SimulatedTrain(LINE, replace(TRAIN, dead_time=0.37, lag=0.5), 0.0, 10.0)
    vehicle.demand(0.6)
    for i in range(1, round(3 / step) + 1):
        vehicle.advance_to(i * step)
    t = 3 - 0.37
    rise = 1 - math.exp(-t / 0.5)
    assert vehicle.force == approx(0.6 * 2e5 * rise)
    assert vehicle.speed == approx(10 + 0.6 * (t - 0.5 * rise), abs=1e-9)
    assert vehicle.position == approx(30 + 0.6 * (t * t / 2 - 0.5 * t + 0.25 * rise), abs=1e-9)


def test_stops_at_the_exact_instant_and_stays():
    vehicle = drive(-1, 60, train=TRAIN, speed=20.03)
    assert vehicle.standing
    assert vehicle.stopped_at == approx(20.03 + 0.8, abs=1e-7)
    assert vehicle.position == approx(20.03**2 / 2 + 20.03 * 0.8 - 0.4**2 / 2, abs=1e-7)


def test_starts_when_traction_overtakes_the_releasing_brake():
    assert drive(1, 2, train=TRAIN).started_at == approx(0.4 + 0.4 * math.log(2), abs=1e-7)


def test_rotating_parts_add_inertia_and_no_weight():
    train = replace(PROMPT, rotating_allowance=0.1, load=5e4)
    vehicle = drive(1, 10, line=slope(0.02), train=train)
    assert vehicle.speed == approx(10 * (2e5 - 2.5e5 * G * 0.02) / 2.7e5)


def test_constant_power():
    vehicle = drive(1, 30, train=replace(PROMPT, traction=ForceCurve.flat(2e5, 2e6)), speed=10)
    assert vehicle.speed == approx(math.sqrt(100 + 2 * 10 * 30), rel=1e-4)
    assert vehicle.traction_energy == approx(2e6 * 30, rel=1e-4)


@pytest.mark.parametrize("factor", [1.0, 2.5])
def test_coasting_against_drag_in_a_tunnel(factor):
    line = replace(LINE, tunnels=(Tunnel(-500, 9000, drag_factor=factor),))
    vehicle = drive(0, 100, line=line, train=replace(PROMPT, resistance=Davis(0, 0, 40)), speed=25)
    k = 40 * factor / 2e5
    assert vehicle.speed == approx(25 / (1 + k * 25 * 100), rel=1e-5)
    assert vehicle.position == approx(math.log(1 + k * 25 * 100) / k, rel=1e-5)


@pytest.mark.parametrize("length", [0.0, 150.0])
def test_a_hill_a_curve_and_a_tunnel_take_their_work(length):
    line = replace(
        LINE,
        gradients=Steps((0.0, 200.0, 400.0), (0.0, 0.02, 0.0)),
        curves=(Curve(100, 300, 1 / 300, 1 / 300), Curve(300, 500, 1 / 300, -1 / 300)),
        tunnels=(Tunnel(450, 550, resistance=0.001),),
    )
    vehicle = drive(0, 60, line=line, train=replace(PROMPT, length=length), speed=20)
    head = 4 + 0.6 / 300 * (200 + 100) + 0.001 * 100
    assert vehicle.speed**2 / 2 == approx(200 - G * head, abs=0.01)


def test_gradient_is_averaged_over_the_train():
    track = SimulatedTrack(replace(LINE, gradients=Steps((0.0, 100.0), (0.0, 0.03))))
    assert track.mean(20, 140) == approx((0.01, 0, 1))


def test_the_brake_holds_on_a_hill_and_a_weak_one_does_not():
    held = drive(-0.4, 20, line=slope(0.035))
    assert (held.position, held.rollback, held.standing) == (0, 0, True)
    slipping = drive(-0.2, 10, line=slope(0.035))
    assert slipping.speed == approx(-10 * (0.035 * G - 0.2))
    assert slipping.rollback == approx(-slipping.position) == approx(50 * (0.035 * G - 0.2))


def test_coasts_up_a_hill_and_rolls_back():
    vehicle = drive(0, 20.0, line=slope(0.1 / G), speed=1.01)
    assert vehicle.speed == approx(1.01 - 2)
    assert vehicle.rollback == approx(0.99**2 / 0.2)


def test_regeneration_comes_first_and_ends_at_its_least_speed():
    train = replace(PROMPT, regen_efficiency=0.8)
    assert drive(-0.2, 200, train=train, speed=20).regen_energy == approx(0.8 * 1e5 * 400)
    assert drive(-1, 200, train=train, speed=20).regen_energy == approx(0.8 * 5e4 * 200)
    fading = drive(-1, 200, train=replace(train, regen_min_speed=4.0), speed=20)
    assert fading.regen_energy == approx(0.8 * 5e4 * 192, rel=1e-3)
    assert fading.position == approx(192 + 8 / 0.75, abs=0.05)


def test_the_brake_is_capped_by_the_greatest_deceleration():
    vehicle = drive(-0.5, 100, train=replace(PROMPT, max_deceleration=0.8), speed=20)
    assert vehicle.position == approx(400 / 0.8)


def test_a_neutral_section_has_no_traction_and_no_regeneration():
    line = replace(LINE, neutral_sections=(Span(0, 1000),))
    powered = drive(1, 10, line=line, speed=10, position=1)
    assert (powered.speed, powered.traction_energy) == (10, 0)
    braked = drive(-1, 10, line=line, speed=10, position=1)
    assert (braked.speed, braked.regen_energy) == (approx(2.5), 0)


def test_a_limit_binds_until_the_tail_has_cleared_it():
    line = replace(LINE, limits=Steps((0.0, 100.0, 130.0), (20.0, 10.0, 50.0)))
    limits = binding_limits(line, replace(TRAIN, length=120.0))
    assert [limits.at(x) for x in (-5, 99, 100, 249, 250)] == [20, 20, 10, 10, 40]


@pytest.mark.parametrize("seed", range(5))
def test_energy_is_conserved_under_any_driving(seed):
    chance = random.Random(seed)
    gradients = Steps(
        tuple(100.0 * i for i in range(50)), tuple(chance.uniform(-0.01, 0.01) for _ in range(50))
    )
    line = replace(LINE, gradients=gradients)
    train = replace(TRAIN, regen=ForceCurve.flat(2e5), friction=ForceCurve.flat(0))
    vehicle = SimulatedTrain(line, train, 0.0, 15.0)
    for second in range(1, 100):
        vehicle.demand(chance.uniform(-0.8, 1))
        vehicle.advance_to(second)
    gained = 1e5 * (vehicle.speed**2 - 225) + 2e5 * G * line.height_at(vehicle.position)
    drawn = vehicle.traction_energy - vehicle.regen_energy
    assert drawn == approx(gained, abs=1e-3 * vehicle.traction_energy)
