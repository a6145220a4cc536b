"""The guard, the radio and the true train, with scripted drivers whose results are known."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from railglide.model.line import Restriction, Span
from railglide_hil import Deviation
from railglide_hil.run import conditions as c
from railglide_hil.vehicle.train import SimulatedTrain
from tests.support.bench import EPOCH, LINE, on_the_bench
from tests.support.vehicles import PROMPT, TRAIN, G, drive

RESTRICTED = c.Event(c.Restrictions((Restriction(92, 200, 3.5),)), time=1)


def test_a_broken_restriction_is_overspeed_and_an_intervention():
    (stop,) = on_the_bench(RESTRICTED)[0].stops
    assert (stop.overspeed, stop.interventions) == (approx(0.5), 1)


def test_an_excused_stretch_hides_overspeed_there_alone():
    assert on_the_bench(RESTRICTED, excused=Span(90, 95))[0].max_overspeed == 0
    assert on_the_bench(RESTRICTED, excused=Span(50, 90))[0].max_overspeed == approx(0.5)


def test_the_guard_holds_a_reckless_driver_to_the_limit():
    limit = c.Event(c.Restrictions((Restriction(0, 500, 5.0),)), time=0)
    result, _ = on_the_bench(limit, driver=lambda t: 5 if t >= 0 else -7)
    assert 5 < result.trace.speed.max() <= 5.1 + 1e-9


def test_the_guard_stops_a_train_past_its_authority_until_that_clears():
    result, _ = on_the_bench(
        c.Event(c.Authority(7.9), time=0),
        c.Event(c.Authority(None), position=5, delay=196.8),
        driver=lambda t: 5 if 0 <= t < 200 + 84**0.5 else -7,
    )
    (stop,) = result.stops
    assert (stop.past_authority, stop.interventions) == (approx(16 - 7.9), 1)
    assert "B: ran 8.1 m past the end of authority" in result.faults()


def test_delays_in_both_directions_add_up():
    result, heard = on_the_bench(states=c.Channel(delay=0.13), commands=c.Channel(delay=0.25))
    assert result.stops[0].arrival_error == approx(0.38)
    assert [time - (state.time - EPOCH) for time, state in heard] == approx([0.13] * len(heard))


def test_loss_in_either_direction():
    _, heard = on_the_bench(states=c.Channel(loss=0.3))
    assert len(heard) / heard[-1][1].seq == approx(0.7, abs=0.08)
    assert on_the_bench(commands=c.Channel(loss=1))[0].trace.speed.max() == 0


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("repeat", [1, 2, 2, 3, 3, 4]), ("reorder", [1, 3, 2, 4, 5, 6]), ("silence", [1, 4, 5, 6])],
)
def test_disorder(kind, expected):
    _, heard = on_the_bench(c.Event(c.Disorder(kind, 0.2), time=-4.9))
    assert [state.seq for _, state in heard[: len(expected)]] == expected


def test_one_state_jumps():
    _, heard = on_the_bench(c.Event(c.Misreport(200), time=-4.9))
    assert [state.position_m for _, state in heard[:3]] == [0, 200, 0]


def test_a_brake_counts_as_applied_at_rest_too():
    assert drive(-1, 5).force == approx(-PROMPT.service_brake(0))


def test_low_adhesion_caps_the_brake():
    vehicle = SimulatedTrain(LINE, PROMPT, 0.0, 20.0, slippery=[c.Slippery(0, 1000, 0.05)])
    vehicle.demand(-1)
    vehicle.advance_to(100)
    assert vehicle.position == approx(400 / (2 * 0.05 * G))


def test_a_heavier_train_keeps_its_forces_in_newtons():
    sheet = replace(TRAIN, max_deceleration=0.8)
    actual = Deviation(mass=1.15, brakes=0.9, lag=0.5).applied_to(sheet)
    assert actual.service_brake(10) == approx(0.9 * 0.8 * 2e5)
    assert (actual.mass, actual.traction.at(5)) == approx((2.3e5, 2e5))
    assert (actual.dead_time, actual.lag) == (0.4, 0.5)


def test_brakes_that_differ_by_speed():
    off = Deviation(brakes_by_speed=((15, 1), (20, 0.8)), regen_by_speed=((0, 0), (2, 1)))
    actual = off.applied_to(TRAIN)
    assert [actual.service_brake(v) for v in (0, 1, 10, 25)] == approx([1.5e5, 1.75e5, 2e5, 1.6e5])
