"""The methods that search a driving style, by the judge and by the independent survey."""

from dataclasses import replace

import numpy as np
import pytest

import railglide
from railglide import Regime
from railglide.comparing import compare
from railglide.model.train import ForceCurve
from railglide.planning import Settings, Weights
from railglide.units import KMH
from tests.support import cases
from tests.support.random_runs import Survey
from tests.support.reference_runs import GREATEST, metro_runs

STYLES = ("coast", "energy-units", "ga", "pso")
LEVEL, TRAIN = cases.line(), cases.train()
each_method = pytest.mark.parametrize("method", STYLES)


def result_of(method, line=LEVEL, train=TRAIN, **settings):
    found = compare(line, train, methods=[method], settings=Settings(**settings), supplement=0.2)
    return found.results[0]


@each_method
def test_reference_runs_are_on_time_and_within_the_limits(data, method):
    runs = metro_runs(data)
    assert len(runs) == 48
    for run in runs[2::16]:
        profile = run.plan(run_time=run.run_time, method=method)
        found = run.judge(profile.position, profile.speed)
        assert found["time_s"] == pytest.approx(run.run_time, abs=GREATEST.time_error_s)
        assert found["overspeed_kmh"] <= GREATEST.overspeed_kmh
        assert found["traction_excess_pct"] <= GREATEST.force_excess_pct
        assert found["braking_excess_pct"] <= GREATEST.force_excess_pct


SCENARIOS = {
    "several legs": (cases.line(stops=(0, 700, 1900)), {"supplement": 0.15}),
    "moving start and end": (
        LEVEL,
        {"start_position": 300, "start_speed": 18, "end_speed": 5, "supplement": 0.5},
    ),
    "steep downhill with much slack": (cases.line(gradients=((0, -35),)), {"supplement": 5}),
    "hilly main line": (
        cases.line((0, 20e3), ((0, 140), (8e3, 70), (9e3, 160)), ((0, 6), (5e3, -9), (14e3, 12))),
        {"supplement": 0.1},
    ),
}


@each_method
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_run_is_on_time_drivable_and_no_cheaper_than_the_optimum(method, scenario):
    line, request = SCENARIOS[scenario]
    best = railglide.plan(line, TRAIN, **request)
    profile = railglide.plan(line, TRAIN, method=method, **request)
    assert profile.run_time == pytest.approx(best.run_time, abs=0.1)
    survey = Survey(line, TRAIN)
    for leg, other in zip(profile.legs, best.legs, strict=True):
        survey.check(leg)
        np.testing.assert_allclose(leg.speed[[0, -1]], other.speed[[0, -1]], atol=1e-6)
    moved = best.energy.traction + best.energy.regen
    assert profile.energy.net >= best.energy.net - 0.002 * moved


@pytest.mark.parametrize(
    ("method", "excess"), [("coast", 0.002), ("energy-units", 0.02), ("ga", 0.002), ("pso", 0.01)]
)
def test_on_the_level_each_comes_near_the_optimum(method, excess):
    # With brakes that regenerate in full, the optimum has just the four phases of these styles.
    train = replace(TRAIN, regen=ForceCurve.flat(240e3))
    settings = Settings(weights=Weights(1, 0, 0))
    found = compare(LEVEL, train, methods=["pmp", method], settings=settings, supplement=0.2)
    assert found.excess(found.results[1]) <= excess


@each_method
def test_a_run_in_reverse_is_the_run_on_the_reversed_line(method):
    line = cases.line(gradients=((0, 8), (600, -4)))
    back = railglide.plan(line, TRAIN, from_stop=1, to_stop=0, run_time=120, method=method)
    turned = railglide.plan(line.reversed(), TRAIN, run_time=120, method=method)
    assert (back.position[0], back.position[-1]) == (1500, 0)
    assert back.energy.net == pytest.approx(turned.energy.net)


@each_method
def test_windows_are_refused(method):
    window = railglide.Window(700, 60, 70)
    with pytest.raises(railglide.InputError, match=f"{method} method takes no passing windows"):
        railglide.plan(LEVEL, TRAIN, run_time=130, passes=[window], method=method)


@pytest.mark.parametrize("method", ["ga", "pso"])
def test_the_seed_fixes_the_run(method):
    first, again, other = (result_of(method, seed=seed).profile for seed in (1, 1, 2))
    assert np.array_equal(first.speed, again.speed)
    assert not np.array_equal(first.speed, other.speed)


def test_weights_trade_energy_for_comfort():
    thrifty, gentle = (result_of("pso", weights=Weights(*w)) for w in ((1, 0, 0), (0.2, 0.8, 0)))
    assert gentle.discomfort < 0.8 * thrifty.discomfort
    assert thrifty.profile.energy.net < gentle.profile.energy.net


def test_reacceleration_saws_through_its_band():
    profile = result_of("coast", cases.line(stops=(0, 15e3)), reaccelerate=7 * KMH).profile
    regime = profile.regime
    again = np.flatnonzero((regime[:-1] == Regime.COAST) & (regime[1:] == Regime.POWER)) + 1
    assert len(again) >= 3
    np.testing.assert_allclose((profile.top_speed - profile.speed[again]) / KMH, 7, atol=0.5)


def test_discomfort_of_a_trapezium_is_twice_its_two_rates():
    train = cases.train(max_acceleration=0.3, max_deceleration=0.5)
    (result,) = compare(cases.line(stops=(0, 3e3)), train, methods=["pmp"], fastest=True).results
    assert result.discomfort == pytest.approx(2 * (0.3 + 0.5), rel=1e-3)
