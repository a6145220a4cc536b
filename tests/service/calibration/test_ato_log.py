"""Calibration and review from the columns that an ATO in service logs."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from railglide.errors import InputError, InputWarning
from railglide.formats import load_line, load_train
from railglide.formats.native.train_writer import write_train
from railglide.model.train import Davis, ForceCurve, Train
from railglide.units import KMH, KW, TONNE
from railglide_hil.vehicle.deviation import Deviation
from railglide_service.calibration.calibrate import calibrated, read_runs
from railglide_service.cli import calibrate, review
from tests.support.ato_logs import TO_STOP, ato_log, saved

LINE = """Position (m),Stop,Speed limit (km/h),Gradient (permil)
0,A,80,2
1100,B,,-4
1900,,,6
2900,C,,0
3500,,,-7
4300,D,,3
5200,,,-2
6500,E,,0
8000,F,,
"""
SHEET = Train(
    name="Metro",
    empty_mass=200 * TONNE,
    max_speed=90 * KMH,
    resistance=Davis(3000.0, 60.0, 7.0),
    traction=ForceCurve.flat(270e3, 3200 * KW),
    regen=ForceCurve.flat(260e3),
    traction_efficiency=0.9,
    regen_efficiency=0.8,
)
TRUE = replace(
    Deviation(traction=0.9, brakes=0.92, resistance=1.3, dead_time=0.6, lag=0.5).applied_to(SHEET),
    load=40 * TONNE,
    traction_efficiency=0.83,
    regen_efficiency=0.4,
    auxiliary_power=100 * KW,
)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "line.csv").write_text(LINE)
    write_train(tmp_path / "sheet.yaml", SHEET, [], {})
    return [str(tmp_path / name) for name in ("line.csv", "sheet.yaml")]


def assert_is_true(train):
    assert train.traction.at(15) == pytest.approx(TRUE.traction.at(15), rel=0.01)
    assert train.service_brake(10) == pytest.approx(TRUE.service_brake(10), rel=0.01)
    assert train.resistance.at(20) == pytest.approx(TRUE.resistance.at(20), rel=0.05)
    assert train.dead_time + train.lag == pytest.approx(1.1, abs=0.05)
    assert train.traction_efficiency == pytest.approx(0.83, abs=0.015)
    assert train.regen_efficiency == pytest.approx(0.4, abs=0.02)
    assert train.auxiliary_power == pytest.approx(100 * KW, rel=0.1)


def test_the_true_train_is_found_and_the_current_of_the_brake_is_returned(tmp_path, files):
    line = load_line(files[0])
    log = saved(tmp_path / "ato.csv", ato_log(line.reversed(), TRUE, range(1, 5))[0])
    with pytest.warns(InputWarning) as told:
        findings = calibrated(line, SHEET, *read_runs(line, SHEET, [log])).findings
    assert [str(each.message).removeprefix(f"{log}: ") for each in told] == [
        "columns that are not used: 'Traction force (kN)', 'Brake force (kN)'",
        f"column {TO_STOP!r}: by the lengths of its legs, it runs from E to D, C, B",
    ]
    assert_is_true(findings.train)
    assert "The meter fits best as one that has no sign." in findings.notes


def test_both_commands_take_the_first_stop_of_a_leg_that_fits_either_way(tmp_path, files):
    columns = ato_log(load_line(files[0]), TRUE, (3, 4))[0]
    del columns["Gradient (permil)"]
    arguments = [*files, saved(tmp_path / "ato.csv", columns), "--json"]

    def run(module, *more):
        result = CliRunner().invoke(module.app, [*arguments, *more], catch_exceptions=False)
        return json.loads(result.stdout)

    with pytest.raises(InputError, match=r"ato\.csv: .*from D to E, or from E to D.*--from"):
        run(review)
    (leg,) = run(review, "--from", "D")["legs"]
    assert (leg["from"], leg["to"]) == ("D", "E")
    with pytest.warns(InputWarning, match="not used|from D to E"):
        run(calibrate, "--to", "E", "-o", str(tmp_path / "out.yaml"))
    found = load_train(tmp_path / "out.yaml")
    assert found.traction.at(15) == pytest.approx(TRUE.traction.at(15), rel=0.01)


def test_the_speed_may_be_left_out_and_balises_may_correct_the_distance(tmp_path, files):
    line = load_line(files[0])
    columns, position = ato_log(line, TRUE, range(1, 5))
    columns[TO_STOP] -= 0.005 * (position % 300) * (np.abs(columns[TO_STOP]) > 20)
    del columns["Speed (km/h)"]
    with pytest.warns(InputWarning, match="not used|from B to C, D, E"):
        runs = read_runs(line, SHEET, [saved(tmp_path / "ato.csv", columns)])
    assert_is_true(calibrated(line, SHEET, *runs).findings.train)
