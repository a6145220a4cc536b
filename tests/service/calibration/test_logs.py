"""Calibration from the logs of a service that drove a simulated train."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from railglide.errors import InputError
from railglide.formats import load_train
from railglide.model.train import ForceCurve
from railglide.units import KMH
from railglide_hil.campaign.families import FAMILIES
from railglide_hil.campaign.generate import draw
from railglide_hil.run.excerpts import excerpt, with_supplement
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.realistic import METRO_SENSORS
from railglide_hil.vehicle.deviation import Deviation
from railglide_service.calibration.calibrate import calibrated, read_runs
from railglide_service.calibration.logs import sessions_in
from railglide_service.recording.records import MAGIC, framed, read_records
from tests.benchmarks.calibration import accuracy, outcome_of
from tests.support import cases
from tests.support.logged_runs import logged_run

FIXTURES = Path(__file__).parents[2] / "fixtures"
LINE = cases.line(stops=(0, 600, 1300, 1900), gradients=((0, 0), (700, 12), (1500, -10)))
SHEET = replace(load_train("example:metro"), regen=ForceCurve.flat(150e3))
BLEND = Deviation(
    mass=1.1,
    friction_dead_time=0.7,
    friction_lag=0.9,
    regen_fade_speed=11 * KMH,
    regen_min_speed=3 * KMH,
)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "run.log"
    timetable = with_supplement(LINE, SHEET, 15, None, None)
    logged_run(path, LINE, SHEET, timetable, actual=BLEND.applied_to(SHEET), sensors=METRO_SENSORS)
    return path


def rewritten(log, path, change=lambda step: step, version=2):
    header, *steps = (record.model_dump() for record in read_records(log))
    records = [header | {"version": version}, *filter(None, map(change, steps))]
    path.write_bytes(MAGIC + b"".join(map(framed, records)))
    return str(path)


def findings_of(path, line=LINE):
    return calibrated(line, SHEET, *read_runs(line, SHEET, [str(path)])).findings


def test_a_draw_of_the_campaign_is_fitted_within_the_targets_and_then_driven_on_time(tmp_path):
    # Its load is that of the test runs. With less to spare, this leg is flat out and late.
    outcome = outcome_of(7011, tmp_path, supplement=12, load_varies=0)
    assert all(figure.met for figure in accuracy([outcome], "", judged=True))
    case, train = draw(7011, "metro", events=False), load_train(tmp_path / "fitted.yaml")
    whole = with_supplement(case.line, case.actual, 12, None, None)
    truth = {"actual": case.actual, "sensors": case.sensors, "conditions": case.conditions}
    # One notch in the braking moves an arrival by half a second, so each leg is a first leg.
    legs = (excerpt(case.line, whole, f"S{k}", f"S{k + 1}") for k in range(5))
    first = [run_in_process(case.line, train, leg, **truth).max_arrival_error for leg in legs]
    tolerance = FAMILIES["metro"].tolerances.arrival_s
    assert max(first) < tolerance
    assert max(np.mean(first), outcome.arrivals[-1]) < tolerance / 2


@pytest.mark.parametrize("version", [1, 2])
def test_the_wheel_and_a_blend_that_the_sheet_lacks_are_found(log, tmp_path, version):
    findings = findings_of(rewritten(log, tmp_path / "run.log", version=version))
    train, found = findings.train, {each.name: each.after for each in findings.found}
    assert found["wheel"] == pytest.approx(101.2, abs=0.1)
    assert train.wheel_scale == pytest.approx(1.012, abs=0.001)
    assert "delete wheel_scale_pct" in " ".join(findings.notes)
    assert 0.012 < train.known_within.wheel < 0.016
    assert train.traction.at(0) == pytest.approx(SHEET.traction.at(0) / 1.1, rel=0.005)
    assert sum(train.friction_delays[:2]) == pytest.approx(1.6, abs=0.15)
    assert train.regen_fade_speed == pytest.approx(11 * KMH, rel=0.1)


def test_errors_in_the_map_are_told_and_do_not_bend_the_traction(log):
    told = cases.line(stops=(0, 600, 1300, 1900), gradients=((0, 2), (710, 10), (1490, -8)))
    findings = findings_of(log, told)
    train = findings.train
    assert train.traction.at(0) == pytest.approx(SHEET.traction.at(0) / 1.1, rel=0.005)
    assert "gradients seem to be off" in " ".join(findings.notes)


def test_what_a_slipping_wheel_reads_is_not_fitted(log, tmp_path):
    def slipping(step):
        kind, state = step["input"]
        if kind == "state" and 20 < state["position_m"] < 70:
            state |= {"slipping": True, "speed_ms": state["speed_ms"] * 1.03}
        return step

    findings = findings_of(rewritten(log, tmp_path / "run.log", slipping))
    assert findings.train.traction.at(0) == pytest.approx(SHEET.traction.at(0) / 1.1, rel=0.003)


def test_the_lever_is_unknown_once_a_command_has_run_out(log, tmp_path):
    def unanswered(step):
        kind, state = step["input"]
        return (
            step | {"outputs": []} if kind == "state" and 200 < state["position_m"] < 300 else step
        )

    (session,) = sessions_in(Path(rewritten(log, tmp_path / "run.log", unanswered)), SHEET)
    (since,) = session.commands[0, 1:][np.isnan(session.commands[1, 1:])]
    assert np.interp(since, session.time, session.position) == pytest.approx(200, abs=10)


def test_the_log_of_a_service_that_advised_shows_no_force(log, tmp_path):
    path = rewritten(log, tmp_path / "run.log", lambda step: step | {"outputs": []})
    train = findings_of(path).train
    assert (train.traction, train.regen, train.lag) == (SHEET.traction, SHEET.regen, SHEET.lag)


@pytest.mark.parametrize("name", ["log-v1.bin", "log-v2.bin"])
def test_a_released_log_opens_and_is_said_to_hold_no_run(name):
    with pytest.warns(match="holds no run"), pytest.raises(InputError, match="must move"):
        findings_of(FIXTURES / name)
