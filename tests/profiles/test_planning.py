import math
from itertools import groupby

import numpy as np
import pytest
from scipy.optimize import brentq

import railglide
from railglide import Regime, Window, plan
from railglide.model.line import Curve, Span, Stop, Tunnel
from railglide.model.timetable import Call, Timetable
from railglide.model.train import NO_FORCE, Davis, ForceCurve
from railglide.units import GRAVITY, KMH
from tests.support import cases

LINE, TRAIN = cases.line(), cases.train()
FRICTIONLESS = cases.train(
    resistance=Davis(0, 0, 0), traction=ForceCurve.flat(200e3), regen=NO_FORCE, length=0.0
)


def regimes(profile):
    return [Regime(regime).label for regime, _ in groupby(profile.regime)]


def wheel_work(profile):
    return profile.force[:-1] @ np.diff(profile.position)


def test_fastest_time_is_that_of_a_trapezoid():
    top = 80 * KMH  # reached and shed at 1 m/s²
    assert plan(LINE, FRICTIONLESS, fastest=True).run_time == pytest.approx(1500 / top + top)


@pytest.mark.parametrize("time", [95, 130, 400])
def test_without_resistance_the_least_energy_is_the_lowest_top_speed(time):
    top = (time - math.sqrt(time**2 - 4 * 1500)) / 2
    energy = plan(LINE, FRICTIONLESS, run_time=time).energy
    assert energy.traction == pytest.approx(200e3 * top**2 / 2 / 0.85, rel=1e-3)


def test_the_braking_speed_follows_from_the_holding_speed():
    """On level track with no regeneration, U = V² r′(V) / (r(V) + V r′(V))."""
    train = cases.train(regen=NO_FORCE, resistance=Davis(4000, 100, 20))
    profile = plan(cases.line(stops=(0, 20_000), limits=((0, 160),)), train, run_time=900)
    assert regimes(profile) == ["power", "hold", "coast", "brake"]
    hold = np.median(profile.speed[profile.regime == Regime.HOLD])
    slope = 100 + 2 * 20 * hold
    braking = hold**2 * slope / (train.resistance.at(hold) + hold * slope)
    assert profile.speed[profile.regime == Regime.BRAKE][0] == pytest.approx(braking, rel=0.01)


def test_the_regenerative_brake_comes_before_the_friction_brake():
    assert regimes(plan(LINE, TRAIN, run_time=100)) == ["power", "coast", "regen", "brake"]


def test_a_curve_and_its_clothoids_cost_their_resistance():
    bend = 1 / 300
    curves = (Curve(300, 400, 0, bend), Curve(400, 700, bend, bend), Curve(700, 900, bend, -bend))
    straight, curved = (
        plan(cases.line(curves=c), cases.train(resistance=Davis(2500, 0, 0)), run_time=120)
        for c in ((), curves)
    )
    expected = 200e3 * GRAVITY * 0.6 * bend * (50 + 300 + 100)
    assert wheel_work(curved) - wheel_work(straight) == pytest.approx(expected, rel=0.005)


def test_a_tunnel_multiplies_the_air_resistance():
    line = cases.line(stops=(0, 6000), tunnels=(Tunnel(2000, 4000, drag_factor=2.0),))
    profile = plan(line, TRAIN, fastest=True)
    outside, inside = np.interp([1500, 3000], profile.position, profile.force)
    assert inside - outside == pytest.approx(TRAIN.resistance.c * (80 * KMH) ** 2)


def test_a_neutral_section_takes_and_returns_nothing():
    line = cases.line(neutral_sections=(Span(100, 250), Span(1300, 1400)))
    profile = plan(line, cases.train(friction=ForceCurve.flat(80e3)), fastest=True)
    first, second = (
        profile.force[(profile.position >= s.start) & (profile.position < s.end)]
        for s in line.neutral_sections
    )
    assert (first == 0).all()
    assert second == pytest.approx(-80e3, rel=1e-3)


def test_a_stop_in_a_neutral_section_cannot_be_left():
    with pytest.raises(railglide.StallError, match="stalls at 0 m"):
        plan(cases.line(neutral_sections=(Span(-10, 50),)), TRAIN, fastest=True)


def test_nothing_is_regenerated_below_the_least_speed():
    strong = {"regen": ForceCurve.flat(240e3), "resistance": Davis(0, 0, 0)}
    whole, fading = (
        plan(LINE, cases.train(regen_min_speed=least, **strong), fastest=True) for least in (0, 5)
    )
    assert whole.energy.regen - fading.energy.regen == pytest.approx(0.75 * 200e3 * 12.5, rel=0.005)


def test_auxiliaries_add_their_power_for_the_running_time():
    bare, lit = (plan(LINE, cases.train(auxiliary_power=p), run_time=120) for p in (0, 50e3))
    assert lit.energy.net - bare.energy.net == pytest.approx(50e3 * 120, rel=1e-4)


def test_a_load_adds_mass_but_no_rotating_mass():
    train = cases.train(
        load=50e3, rotating_allowance=0.1, resistance=Davis(0, 0, 0), traction=ForceCurve.flat(2e5)
    )
    profile = plan(cases.line(gradients=((0, 10),)), train, fastest=True)
    acceleration = profile.speed[3] / profile.time[3]
    assert acceleration == pytest.approx((200e3 - 250e3 * GRAVITY * 0.01) / 270e3)


def test_the_gradient_is_averaged_over_the_train():
    line = cases.line(stops=(0, 3000), limits=((0, 40),), gradients=((0, 0), (1000, 20)))
    profile = plan(line, TRAIN, fastest=True)
    middles = (profile.position[1:] + profile.position[:-1]) / 2
    forces = np.interp([900, 1060, 1300], middles, profile.force[:-1])
    assert forces[1:] - forces[0] == pytest.approx(200e3 * GRAVITY * 0.02 * np.array([0.5, 1]))


def test_a_run_in_reverse_is_the_run_on_the_mirrored_line():
    there = cases.line(
        stops=(0, 900, 2000), limits=((0, 80), (500, 40), (700, 60)), gradients=((0, 8), (1200, -5))
    )
    back = cases.line(
        stops=(0, 1100, 2000),
        limits=((0, 60), (1300, 40), (1500, 80)),
        gradients=((0, 5), (800, -8)),
    )
    reverse = plan(there, TRAIN, from_stop=2, to_stop=0, run_time=220, passes=[Window(1500, 60)])
    forward = plan(back, TRAIN, run_time=220, passes=[Window(500, 60)])
    np.testing.assert_allclose(reverse.position, 2000 - forward.position, atol=1e-6)
    np.testing.assert_allclose(reverse.speed, forward.speed, atol=1e-6)


def test_the_rest_of_an_optimal_run_is_optimal():
    line = cases.line(stops=(0, 4000), gradients=((0, 4), (1500, -12), (2200, 6)))
    whole = plan(line, TRAIN, run_time=260)
    row = len(whole.position) // 3
    rest = plan(
        line,
        TRAIN,
        start_position=whole.position[row],
        start_speed=whole.speed[row],
        run_time=260 - whole.time[row],
    )
    np.testing.assert_allclose(
        np.interp(rest.position, whole.position, whole.speed**2), rest.speed**2, atol=2.5
    )


def test_shared_time_leaves_no_second_to_move_with_profit():
    line = cases.line(stops=(0, 600, 3000), gradients=((0, 0), (600, 12)))
    shared = plan(line, TRAIN, run_time=240)

    def energy(first):
        return plan(line, TRAIN, timetable=cases.timetable([first, 240 - first])).energy.net

    best = brentq(lambda first: energy(first + 1) - energy(first - 1), 55, 90)
    assert shared.legs[0].run_time == pytest.approx(best, abs=0.3)


@pytest.mark.parametrize("time", [200, 600, 20_000])
@pytest.mark.parametrize("regen", [TRAIN.regen, NO_FORCE])
def test_a_slow_run_downhill_takes_no_traction(time, regen):
    profile = plan(cases.line(gradients=((0, -20),)), cases.train(regen=regen), run_time=time)
    assert profile.run_time == pytest.approx(time, abs=0.05)
    assert profile.energy.traction < 1e-3 * -profile.energy.height


def test_non_stop_runs_through():
    profile = plan(cases.line(stops=(0, 700, 1500)), TRAIN, run_time=120, non_stop=True)
    assert len(profile.legs) == 1
    assert profile.energy.net == pytest.approx(plan(LINE, TRAIN, run_time=120).energy.net)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"run_time": 120, "passes": [Window(700, latest=30)]}, "window at 700 m closes at 30 s"),
        ({"run_time": 120, "passes": [Window(700, earliest=110)]}, "through these windows"),
        ({"run_time": 60, "start_position": 1400, "start_speed": 20}, "72.0 km/h at 1400 m"),
        ({"run_time": 60, "start_position": 1400, "end_speed": 20}, "out of reach"),
        ({"run_time": 120, "end_speed": 30}, "over the limit"),
    ],
)
def test_a_run_that_does_not_exist_is_refused_with_the_reason(request_, words):
    with pytest.raises(railglide.InfeasibleError, match=words):
        plan(LINE, TRAIN, **request_)


def test_brakes_that_cannot_hold_the_train_are_refused_with_the_position():
    weak = cases.train(regen=NO_FORCE, friction=ForceCurve.flat(40e3))
    with pytest.raises(railglide.InfeasibleError, match=r"cannot hold the train at \d+ m"):
        plan(cases.line(gradients=((0, 0), (800, -35))), weak, fastest=True)


@pytest.mark.parametrize(
    "request_",
    [
        {},
        {"run_time": 100, "fastest": True},
        {"run_time": math.nan},
        {"run_time": -5},
        {"supplement": -0.1},
        {"run_time": 100, "to_stop": 0},
        {"run_time": 100, "start_position": 9000},
        {"run_time": 100, "passes": [Window(9000, 0, 1)]},
        {"run_time": 100, "passes": [Window(700, math.nan, 1)]},
        {"run_time": 100, "method": "guess"},
    ],
)
def test_a_bad_request_is_bad_input(request_):
    with pytest.raises(railglide.InputError):
        plan(LINE, TRAIN, **request_)


def test_named_calls_serve_a_line_without_names_in_order():
    stops = tuple(Stop(str(i), at) for i, at in enumerate((0.0, 1500.0)))
    line = railglide.Line("bare", stops, LINE.limits)
    calls = tuple(Call(*c) for c in (("A", None, 0), ("B", 110, None)))
    with pytest.warns(railglide.InputWarning, match="in order"):
        profile = plan(line, TRAIN, timetable=railglide.Timetable("named", calls))
    assert profile.run_time == pytest.approx(110, abs=0.01)


@pytest.mark.parametrize(("time", "words"), [(30, "1\\d s late"), (110, "4\\d s early")])
def test_a_soft_window_gives_way_to_the_arrival(time, words):
    with pytest.warns(railglide.InputWarning, match=f"at 700 m cannot be met.*{words}"):
        profile = plan(LINE, TRAIN, run_time=110, passes=[Window(700, time, time, soft=True)])
    assert profile.run_time == pytest.approx(110, abs=0.05)


def test_a_line_that_begins_in_motion_is_entered_at_its_limit():
    line = railglide.Line("entered", (Stop("in", 0.0, halts=False), LINE.stops[1]), LINE.limits)
    assert plan(line, TRAIN, run_time=100).speed[0] == pytest.approx(80 * KMH)


def test_a_timetable_may_go_out_and_back():
    line = cases.line(gradients=((0, 10),))
    calls = (Call(0, None, 0.0), Call(1, 110.0, 115.0), Call(1, 120.0, 200.0), Call(0, 320.0, None))
    passes = (Window(700.0, earliest=262.0),)
    out, back = railglide.plan(line, cases.train(), timetable=Timetable("t", calls, passes)).legs
    alone = railglide.plan(line, cases.train(), run_time=110.0)
    assert out.energy.net == pytest.approx(alone.energy.net)  # the window is for the way back
    assert (*back.position[[0, -1]], *back.time[[0, -1]]) == pytest.approx(
        (1500, 0, 200, 320), abs=0.01
    )
    assert np.interp(-700, -back.position, back.time) >= 262 - 0.01
