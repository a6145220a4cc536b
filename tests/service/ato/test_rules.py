import math
from dataclasses import replace

import pytest

from railglide.model.line import Span
from railglide_service.ato import brake_control, speed_control, standstill
from railglide_service.ato.phase import AtoPhase
from railglide_service.ato.rules import least_demand
from tests.support import cases
from tests.support.ato import STOP_M, TRAIN, context


def demand(phase, situation):
    target = brake_control.target_ahead(situation, braking=True)
    return least_demand(phase, situation, target)


@pytest.mark.parametrize(("gap", "jerk", "reaction"), [(2.0, 0.5, 0.0), (0.3, 0.7, 0.4)])
def test_the_closing_acceleration_gains_just_the_gap(gap, jerk, reaction):
    acceleration = speed_control.closing(gap, jerk, reaction)
    assert acceleration * reaction + acceleration**2 / (2 * jerk) == pytest.approx(gap)
    assert speed_control.closing(-gap, jerk, reaction) == -acceleration


@pytest.mark.parametrize(
    ("position", "options", "cause"),
    [
        (STOP_M - 400, {}, "stop"),
        (1000, {"authority": 1401.65}, "authority"),
        (1000, {"slow": (1306, 1500, 10.16)}, "limit_ahead"),
    ],
)
def test_braking_takes_the_square_of_the_speed_over_twice_the_distance(position, options, cause):
    found = demand(AtoPhase.BRAKING, context(position, 20.0, -5, **options))
    # A stop that is overdue is made with less brake at first, which the check leaves aside.
    target = brake_control.target_ahead(context(position, 20.0, -5, **options), braking=True)
    assert target.force == pytest.approx(-0.5, abs=0.005)
    assert found.cause == cause
    assert found.force == pytest.approx(0.0 if cause == "stop" else -0.5)


def test_a_limit_or_a_greatest_acceleration_wins_over_inching():
    free = demand(AtoPhase.INCHING, context(STOP_M - 7, 0.6))
    assert (free.force, free.cause) == (pytest.approx(0.2), "inching")
    gentle = replace(TRAIN, max_acceleration=0.15)
    found = demand(AtoPhase.INCHING, context(STOP_M - 7, 0.6, train=gentle))
    assert (found.force, found.cause) == (pytest.approx(0.1), "acceleration")
    found = demand(AtoPhase.INCHING, context(STOP_M - 7, 0.9, slow=(0, STOP_M, 0.55)))
    assert (found.force < 0, found.cause, found.urgent) == (True, "limit", True)


def test_power_ramps_down_at_the_jerk_limit_before_a_neutral_section():
    line = cases.line(stops=(0, STOP_M), neutral_sections=(Span(1000.0, 1100.0),))
    near = context(990, 10.0, line=line)
    assert speed_control.before_neutral_section(near) == pytest.approx(
        math.floor((1.0 - 0.1) * near.jerk * 10) / 10
    )
    assert speed_control.before_neutral_section(context(900, 10.0, line=line)) == math.inf


def test_more_power_is_refused_where_it_could_not_come_off_in_time():
    def allowed(distance):
        return brake_control.room_to_brake(context(STOP_M - distance, 10.0), 1.0)[0]

    forces = [allowed(distance) for distance in range(70, 130, 3)]
    assert forces == sorted(forces)
    assert (forces[0], forces[-1]) == (0.0, 1.0)
    assert any(0 < force < 1 for force in forces)


@pytest.mark.parametrize("permil", [-30, 0, 30])
def test_a_held_train_has_the_gradient_and_a_margin_on_the_weakest_brake(permil):
    held = context(500, 0.0, -10, line=cases.line(stops=(0, STOP_M), gradients=((0, permil),)))
    needed = 9.81 * abs(permil) / 1000 + 0.4
    notch = round(standstill.holding_force(held, 0.4) * 10)
    assert -held.lower_bound.force(notch + 1) < needed <= -held.lower_bound.force(notch)
    assert least_demand(AtoPhase.HELD, held, None).cause == "no_plan"
