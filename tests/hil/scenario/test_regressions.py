"""Hard cases that campaigns found. Each is a file, so no change to the draws can lose it."""

from pathlib import Path

import pytest

from railglide_hil.scenario.file import load_scenario
from railglide_hil.scenario.runner import faults_of, run_scenario
from railglide_service.interface.messages import SENSOR_FAULT

FILES = sorted((Path(__file__).parent / "regressions").glob("*.yaml"))
assert FILES


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_what_must_hold_holds(path):
    scenario = load_scenario(path)
    assert SENSOR_FAULT in [part.never_reason for part in scenario.must.during]  # no false alarm
    assert faults_of(scenario, run_scenario(scenario)) == []
