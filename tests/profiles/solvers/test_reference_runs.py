"""The planner on the public TTOBench runs, by a judge with physics of its own."""

from dataclasses import replace
from statistics import median

import pytest

import railglide
from tests.support.optimum import optimum
from tests.support.reference_runs import (
    GREATEST,
    GREATEST_MEDIAN_EXCESS_PCT,
    Verdict,
    load_pair,
    reference_runs,
)


@pytest.fixture(scope="module")
def verdicts(data):
    found = {run.name: run.verdict() for run in reference_runs(data)}
    assert len(found) == 90
    return found


@pytest.mark.parametrize("figure", Verdict._fields)
def test_every_run_is_within(verdicts, figure):
    values = {name: getattr(verdict, figure) for name, verdict in verdicts.items()}
    assert {n: x for n, x in values.items() if not abs(x) <= getattr(GREATEST, figure)} == {}


def test_the_median_run_is_nearer_still(verdicts):
    assert median(v.energy_excess_pct for v in verdicts.values()) <= GREATEST_MEDIAN_EXCESS_PCT


def test_our_transcription_finds_the_reference_optima(data):
    for run in reference_runs(data)[::13]:
        best = optimum(run.line, run.train, run.run_time, calls=run.calls)
        assert abs(run.excess_pct(best)) < 0.03, run.name
        judged = run.judge(best.position, best.speed)
        assert best.net / 3.6e6 == pytest.approx(judged["energy_kwh"], rel=1e-3), run.name
        assert judged["time_s"] == pytest.approx(run.run_time, abs=1e-3), run.name


def test_st_gallen_to_wil_is_planned_with_its_curves(data):
    line, train, judge = load_pair(data, "CH_StGallen_Wil", "NL_Intercity_VIRM6")
    run_time = 1.12 * railglide.plan(line, train, fastest=True).run_time
    profile = railglide.plan(line, train, run_time=run_time)
    judged = judge(profile.position, profile.speed)
    assert judged["time_s"] == pytest.approx(run_time, abs=GREATEST.time_error_s)
    assert judged["overspeed_kmh"] <= GREATEST.overspeed_kmh
    # The judge ignores curves, so the energy is held against the transcription.
    best = optimum(line, train, run_time, intervals=1500)
    assert abs(100 * best.excess(profile.energy)) <= GREATEST.energy_excess_pct
    straight = railglide.plan(replace(line, curves=()), train, run_time=run_time)
    assert straight.energy.net < profile.energy.net
