"""The planner against a direct transcription of the same problem."""

import numpy as np
import pytest

import railglide
from railglide import Window
from railglide.model.line import Curve, Span, Tunnel
from railglide.model.train import NO_FORCE, Davis, ForceCurve
from tests.support import cases
from tests.support.optimum import optimum

TRAIN = cases.train()
DESCENT = cases.line((0, 4000), gradients=((0, -15),))
EXCESS = 0.0015
EXCESS_WITH_WINDOWS = 0.005


def hilly(stops=(0, 8000), **more):
    limits = ((0, 120), (3000, 80), (3800, 140))
    gradients = ((0, 0), (1000, 12), (2500, -8), (4500, 5), (6000, -15), (7000, 0))
    return cases.line(stops, limits, gradients, **more)


def time_for(line, train=TRAIN, supplement=0.12, **request):
    return railglide.plan(line, train, fastest=True, **request).run_time * (1 + supplement)


def compare(line, train=TRAIN, supplement=0.12, *, passes=(), **request):
    """Both solutions, once they agree on time and energy. Too little energy is wrong too."""
    run_time = time_for(line, train, supplement, **request)
    profile = railglide.plan(line, train, run_time=run_time, passes=passes, **request)
    calls = [stop.position for stop in line.stops]
    calls[0] = request.pop("start_position", calls[0])
    best = optimum(line, train, run_time, calls=calls, intervals=600, passes=passes, **request)
    assert profile.run_time == pytest.approx(run_time, abs=0.1)
    assert abs(best.excess(profile.energy)) <= (EXCESS_WITH_WINDOWS if passes else EXCESS)
    return profile, best


def test_the_transcription_agrees_with_a_closed_form():
    # With no losses to resistance and no regeneration, the least top speed is best: 1 m/s² up to
    # it, a coast, and 1 m/s² down. 1500 m in 95 s then needs 20 m/s.
    train = cases.train(resistance=Davis(0, 0, 0), regen=NO_FORCE, traction=ForceCurve.flat(200e3))
    best = optimum(cases.line(), train, 95.0)
    assert best.net == pytest.approx(200e3 * 20**2 / 2 / 0.85, rel=1e-3)


@pytest.mark.parametrize(
    "shifts",
    [(14, 16), (-9, -12), (10, -8), (-6, 10)],
    ids=["both later", "both earlier", "later then earlier", "earlier then later"],
)
def test_two_binding_windows(shifts):
    line, places = hilly(), (2500, 5500)
    free = railglide.plan(line, TRAIN, run_time=time_for(line, supplement=0.25))
    edges = np.interp(places, free.position, free.time) + shifts
    passes = [
        Window(place, *sorted((edge, edge + np.sign(shift) * 30)))
        for place, edge, shift in zip(places, edges, shifts, strict=True)
    ]
    profile, best = compare(line, supplement=0.25, passes=passes)
    assert [best.time_at(place) for place in places] == pytest.approx(edges, abs=0.01), "they bind"
    assert np.interp(places, profile.position, profile.time) == pytest.approx(edges, abs=0.5)


@pytest.mark.parametrize("speed", [5.0, 30.0])
def test_a_moving_start(speed):
    profile, _ = compare(hilly(), start_position=1700.0, start_speed=speed)
    assert (profile.position[0], profile.speed[0]) == pytest.approx((1700, speed))


@pytest.mark.parametrize("speed", [8.0, 33.0])
def test_an_end_speed(speed):
    profile, _ = compare(hilly(), end_speed=speed)
    assert profile.speed[-1] == pytest.approx(speed)


def test_a_long_train_on_gradients():
    profile, _ = compare(hilly(), cases.train(length=700.0), supplement=0.05)
    point = railglide.plan(hilly(), cases.train(length=0.0), run_time=profile.run_time)
    assert abs(point.energy.net / profile.energy.net - 1) > 10 * EXCESS


def test_a_neutral_section():
    profile, _ = compare(hilly(neutral_sections=(Span(300, 700), Span(7600, 7850))))
    assert not profile.force[(profile.position >= 300) & (profile.position < 700)].any()


def test_curves_and_a_tunnel():
    curves = (Curve(500, 900, 0, 1 / 400), Curve(900, 2000, 1 / 400, 1 / 400))
    compare(hilly(curves=curves, tunnels=(Tunnel(4000, 6500, drag_factor=2.0),)))


def test_a_loaded_train_with_a_least_speed_for_regeneration():
    compare(hilly(), cases.train(load=40e3, rotating_allowance=0.08, regen_min_speed=4.0))


def test_time_is_shared_over_several_legs():
    line = hilly(stops=(0, 900, 4200, 8000))
    profile, best = compare(line)
    shares = np.diff([best.time_at(stop.position) for stop in line.stops])
    assert [leg.run_time for leg in profile.legs] == pytest.approx(shares, abs=0.5)


def test_the_yizhuang_example_from_end_to_end():
    line, train = railglide.load_line("example:yizhuang"), railglide.load_train("example:yizhuang")
    run_time = sum(cases.YIZHUANG_TIMES)
    profile = railglide.plan(line, train, run_time=run_time)
    assert abs(optimum(line, train, run_time, intervals=1500).excess(profile.energy)) <= EXCESS


def test_three_times_the_fastest_time():
    compare(hilly(), supplement=2.0)


def test_a_slow_run_downhill():
    compare(DESCENT, supplement=2.0)


def test_a_slow_run_downhill_without_regeneration_needs_no_traction():
    train = cases.train(regen=NO_FORCE)
    run_time = time_for(DESCENT, train, supplement=2.0)
    profile = railglide.plan(DESCENT, train, run_time=run_time)
    assert profile.run_time == pytest.approx(run_time, abs=0.1)
    assert optimum(DESCENT, train, run_time).traction < 1e3
    assert profile.energy.traction < 1e3
