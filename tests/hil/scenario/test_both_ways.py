"""Mirrored runs of a scenario, and its limit on energy."""

import json
from dataclasses import replace

import pytest

from railglide.units import KWH
from railglide_hil import Consist, run_in_process
from railglide_hil.run.conditions import Misreport, mirrored
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.scenario import runner
from railglide_hil.scenario.checks import Must
from railglide_hil.scenario.file import load_scenario
from tests.support.bench import FIXTURE, LINE, railglide
from tests.support.vehicles import TRAIN


def test_a_mirrored_run_falls_and_is_judged_in_the_positions_of_the_file(monkeypatch):
    driven = []

    def watched(*arguments, **options):
        driven.append(run_in_process(*arguments, **options))
        return driven[-1]

    monkeypatch.setattr(runner, "run_in_process", watched)
    (written,) = load_scenario(FIXTURE).ways()
    _, other = written.ways(both=True)
    there, back = runner.run_scenario(written), runner.run_scenario(other)
    assert driven[1].trace.position[[0, -1]] == pytest.approx([-10, -1200], abs=1)
    assert runner.faults_of(other, back) == []
    assert [action for _, action in back.log.events] == [action for _, action in there.log.events]
    assert back.energy.net == pytest.approx(there.energy.net, rel=0.02)


def test_a_jump_ahead_stays_a_jump_ahead():
    assert mirrored(Misreport(50.0, 3.0), 1000.0) == Misreport(-50.0, 3.0)


def test_the_file_asks_for_both_ways_and_limits_the_energy_of_each(tmp_path):
    text = FIXTURE.read_text(encoding="utf-8")
    path = tmp_path / "thrifty.yaml"
    path.write_text(text.replace("\nmust:", "\nboth_ways: yes\nmust:\n  energy_kwh: 0.5"), "utf-8")
    done = railglide("hil", "scenario", path, "--json")
    runs = json.loads(done.stdout)["scenarios"]
    assert done.returncode == 1
    assert [run["name"] for run in runs] == ["thrifty", "thrifty (mirrored)"]
    for run in runs:
        kwh = sum(stop["energy_kwh"] for stop in run["stops"])
        assert run["faults"] == [f"the run took {kwh:.2f} kWh, more than 0.5"]


def test_energy_within_the_limit_passes_unless_it_is_an_estimate():
    scenario = load_scenario(FIXTURE)
    run = runner.run_scenario(scenario)
    limit = Must(energy_kwh=run.energy.net / KWH + 0.01).energy_kwh
    scenario = replace(scenario, must=scenario.must.model_copy(update={"energy_kwh": limit}))
    assert runner.faults_of(scenario, run) == []
    (fault,) = runner.faults_of(scenario, replace(run, force_is_estimated=True))
    assert "cannot be judged" in fault


def test_coupler_forces_of_a_falling_run_are_placed_on_the_line():
    timetable = with_supplement(LINE, TRAIN, 30, "C", "B")
    run = run_in_process(LINE, TRAIN, timetable, consist=Consist(4))
    assert all(99 < peak.position <= 200 for peak in run.couplers)
    assert all(800 <= peak.position < 901 for peak in run.mirrored(1000.0).couplers)
