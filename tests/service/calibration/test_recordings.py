"""Calibration from recordings of a simulated train, which a script drives by its notches."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from railglide.errors import InputError, InputWarning
from railglide.formats import load_train
from railglide.formats.native.train_writer import write_train
from railglide.model.line import Line, Steps, Stop
from railglide.model.train import Davis, ForceCurve, Train
from railglide.units import KMH, KW, KWH, TONNE
from railglide_hil.run.receiver import with_geometry
from railglide_hil.vehicle.deviation import Deviation
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.calibration.calibrate import calibrated, read_runs
from railglide_service.calibration.recordings import runs_in_recording
from railglide_service.cli.calibrate import app
from tests.support.recordings import REAL, recorded

SLOPES = Steps((0.0, 900.0, 2500.0, 4200.0), (0.004, -0.003, 0.006, 0.0))
LINE = Line("Test", (Stop("A", 0.0), Stop("B", 20e3)), Steps((0.0,), (90 * KMH,)), SLOPES)
SHEET = Train(
    name="Unit",
    empty_mass=100 * TONNE,
    max_speed=120 * KMH,
    resistance=Davis(2000.0, 20.0, 5.0),
    traction=ForceCurve.flat(100e3, 1500 * KW),
    regen=ForceCurve.flat(90e3),
    power_notches=3,
    brake_notches=3,
    traction_efficiency=0.9,
    regen_efficiency=0.8,
)
TRUE = replace(
    Deviation(
        traction=0.9,
        brakes=1.08,
        resistance=1.3,
        dead_time=0.7,
        lag=0.6,
        power_steps=(0.25, 0.6, 1.0),
        brake_steps=(0.4, 0.75, 1.0),
    ).applied_to(SHEET),
    traction_efficiency=0.82,
    regen_efficiency=0.65,
    auxiliary_power=60 * KW,
)
# Notches, each with its seconds.
EVERY_NOTCH = ((-3, 8), (3, 30), (0, 60), (1, 9), (-1, 7), (2, 12), (0, 9), (-2, 8), (-3, 25))
GENTLE = ((-1, 8), (3, 30), (0, 60), (-1, 70))


def driven(script=EVERY_NOTCH, trains=(TRUE, TRUE), step=0.25):
    """Columns by their usual headers, and the power."""
    rows, time, position, energy = [], 0.0, 0.0, 0.0
    for train in trains:
        vehicle, net = SimulatedTrain(LINE, train, position, time=time), 0.0
        for notch, seconds in script:
            for k in range(round(seconds / step)):
                # The lever moves between two rows.
                vehicle.advance_to(time + step / 2)
                if not k:
                    vehicle.demand(train.effort(notch))
                vehicle.advance_to(time := time + step)
                before, net = net, vehicle.traction_energy - vehicle.regen_energy
                power = (net - before) / step + train.auxiliary_power
                energy += power * step
                motion = time, vehicle.position, vehicle.speed / KMH, notch, train.load / TONNE
                rows.append((*motion, energy / KWH, power / KW))
        position = vehicle.position
    titles = "Time (s),Position (m),Speed (km/h),Notch,Load (t),Energy (kWh),Power (kW)"
    return dict(zip(titles.split(","), np.array(rows).T, strict=True))


def saved(path, columns, *left_out):
    kept = {title: v for title, v in columns.items() if not title.startswith(left_out or "-")}
    np.savetxt(path, np.array([*kept.values()]).T, "%.4f", ",", header=",".join(kept), comments="")
    return str(path)


def findings_of(path, sheet=SHEET):
    return calibrated(LINE, sheet, *read_runs(LINE, sheet, [path])).findings


def lacking(findings):
    return [each.name for each in findings.not_shown]


def assert_motion_is_true(train):
    assert train.traction.at(20) == pytest.approx(TRUE.traction.at(20), rel=0.01)
    assert train.service_brake(10) == pytest.approx(TRUE.service_brake(10), rel=0.01)
    assert train.resistance.at(25) == pytest.approx(TRUE.resistance.at(25), rel=0.03)
    assert train.dead_time + train.lag == pytest.approx(1.3, abs=0.05)


def test_a_recording_with_notch_and_meter_shows_all_but_the_wheel(tmp_path):
    findings = findings_of(saved(tmp_path / "run.csv", driven(), "Power"))
    train = findings.train
    assert_motion_is_true(train)
    assert train.power_steps == pytest.approx(TRUE.power_steps, abs=0.01)
    assert train.brake_steps == pytest.approx(TRUE.brake_steps, abs=0.01)
    assert train.traction_efficiency == pytest.approx(0.82, abs=0.01)
    assert train.regen_efficiency == pytest.approx(0.65, abs=0.02)
    assert train.auxiliary_power == pytest.approx(60 * KW, rel=0.1)
    assert lacking(findings) == ["wheel"]
    own = findings.found[0].within / findings.found[0].after
    assert own > 0.02  # the chainage may come from a worn wheel
    assert train.known_within.traction == pytest.approx(np.hypot(own, 0.05), abs=0.001)


@pytest.mark.parametrize(
    ("meter", "regen"), [(np.positive, 0.65), (np.abs, 0.65), (lambda x: np.maximum(x, 0), 0.8)]
)
def test_a_current_may_have_no_sign_or_show_no_return(tmp_path, meter, regen):
    columns = driven()
    columns["Line voltage (kV)"] = 0.75 + 0.1 * (columns["Power (kW)"] < 0)
    columns["line_current_a"] = meter(columns["Power (kW)"]) / columns["Line voltage (kV)"]
    findings = findings_of(saved(tmp_path / "run.csv", columns, "Power", "Energy"))
    assert findings.train.traction_efficiency == pytest.approx(0.82, abs=0.015)
    assert findings.train.regen_efficiency == pytest.approx(regen, abs=0.03)
    assert ("regen efficiency" in lacking(findings)) == (regen == SHEET.regen_efficiency)


def test_a_meter_that_counts_the_other_way_is_read_and_named(tmp_path):
    columns = driven()
    columns["Power (kW)"] *= -1
    findings = findings_of(saved(tmp_path / "run.csv", columns, "Energy"))
    assert findings.train.traction_efficiency == pytest.approx(0.82, abs=0.015)
    assert findings.train.regen_efficiency == pytest.approx(0.65, abs=0.03)
    assert "counts what is drawn as negative" in " ".join(findings.notes)


def test_a_count_that_never_falls_is_not_said_to_count_the_return(tmp_path):
    columns = driven()
    columns["Energy (kWh)"] = np.floor(np.maximum(columns["Power (kW)"], 0).cumsum() * 0.25 / 3600)
    findings = findings_of(saved(tmp_path / "run.csv", columns, "Power"))
    assert "counts only what is drawn" in " ".join(findings.notes)


def test_a_speed_that_is_smoothed_from_positions_is_not_taken_for_a_lag(tmp_path):
    quick = replace(TRUE, dead_time=0.4, lag=0.3)
    columns = driven(trains=[quick] * 2)
    train = findings_of(saved(tmp_path / "run.csv", columns, "Speed", "Power", "Energy")).train
    assert (train.dead_time, train.lag) == pytest.approx((0.4, 0.3), abs=0.04)


def test_a_meter_that_is_reset_does_no_harm(tmp_path):
    columns = driven()
    columns["Energy (kWh)"][:80] += 5000
    findings = findings_of(saved(tmp_path / "run.csv", columns, "Power"))
    assert findings.train.traction_efficiency == pytest.approx(0.82, abs=0.01)


def test_a_meter_of_half_the_train_is_not_believed(tmp_path):
    columns = driven()
    columns["Energy (kWh)"] /= 2
    findings = findings_of(saved(tmp_path / "run.csv", columns, "Power"))
    train = findings.train
    assert (train.traction_efficiency, train.regen_efficiency) == (0.9, 0.8)
    assert train.auxiliary_power == 0
    assert "not believed" in " ".join(findings.notes)


def test_each_run_has_its_own_load(tmp_path):
    columns = driven(trains=[replace(TRUE, load=tonnes * TONNE) for tonnes in (10, 30)])
    assert_motion_is_true(findings_of(saved(tmp_path / "run.csv", columns)).train)


def test_another_brake_is_left_out_and_told(tmp_path):
    columns = driven()
    lever = columns["Notch"]
    lever[np.flatnonzero(lever == -1)[:28]] = 0  # the train brakes, and the lever says coast
    findings = findings_of(saved(tmp_path / "run.csv", columns))
    assert_motion_is_true(findings.train)
    assert "did not follow the lever" in " ".join(findings.notes)


def test_a_line_with_the_wrong_gradients_is_a_poor_fit(tmp_path):
    line = replace(LINE, gradients=Steps((0.0, 500.0, 1200.0, 3500.0), (0.02, -0.02, 0.02, -0.01)))
    runs = read_runs(line, SHEET, [saved(tmp_path / "run.csv", driven())])
    assert "The fit is poor" in " ".join(calibrated(line, SHEET, *runs).findings.notes)


def test_notches_that_were_not_used_stay_and_are_named(tmp_path):
    findings = findings_of(saved(tmp_path / "run.csv", driven(GENTLE), "Power", "Energy"))
    train = findings.train
    assert {"brake", "power notches 1, 2", "brake notches 2, 3", "auxiliaries"} <= {
        *lacking(findings)
    }
    assert (train.regen, train.power_steps, train.known_within.brake) == (SHEET.regen, (), None)
    used = train.brake_steps[0] * train.service_brake(10)
    assert used == pytest.approx(0.4 * TRUE.service_brake(10), rel=0.01)


@pytest.mark.parametrize("seed", range(2))
def test_satellite_fixes_alone_show_the_resistance_and_no_more(seed):
    line, columns = with_geometry(LINE), driven(trains=[TRUE] * 6, step=0.1)
    motion = columns["Time (s)"], columns["Position (m)"], columns["Speed (km/h)"] * KMH
    sheet = replace(SHEET, resistance=Davis(5000.0, 50.0, 12.5))
    runs = [*runs_in_recording("", line, sheet, recorded(line, motion, REAL, seed), print)]
    train = calibrated(line, sheet, runs, None, load_varies=0).findings.train
    off = TRUE.resistance.at(25) / train.resistance.at(25) - 1
    assert abs(off) < min(0.15, train.known_within.resistance)
    assert replace(train, resistance=sheet.resistance, known_within=sheet.known_within) == sheet


@pytest.mark.parametrize("braking_at", range(150, 154))
def test_a_held_speed_and_then_a_brake_are_no_coast(tmp_path, braking_at):
    time = np.arange(220.0)
    speed = np.interp(time, (10, 40, braking_at, braking_at + 40), (0, 25, 25, 0))
    columns = {"Time (s)": time, "Position (m)": 5000 + speed.cumsum() - speed / 2}
    runs = read_runs(LINE, SHEET, [saved(tmp_path / "run.csv", columns | {"Speed (m/s)": speed})])
    found = calibrated(LINE, SHEET, *runs)
    assert (found.motion, found.findings.train) == (None, SHEET)


@pytest.mark.parametrize(
    ("title", "change", "cause"),
    [
        ("Notch", lambda notch: 2 * notch, "notch -6 is recorded, but the train has 3"),
        ("Notch", np.abs, "never negative"),
        ("Load (t)", lambda load: load + 30_000, "Is the unit right"),
        ("Position (m)", lambda position: position + 50e3, "Is it the right line"),
    ],
)
def test_a_recording_of_something_else_is_refused(tmp_path, title, change, cause):
    columns = driven(trains=[TRUE])
    with pytest.raises(InputError, match=f"run.csv: .*{cause}"):
        findings_of(saved(tmp_path / "run.csv", columns | {title: change(columns[title])}))


def test_the_command_writes_a_commented_train_and_a_plot(tmp_path):
    line, sheet, out = (tmp_path / name for name in ("line.csv", "sheet.yaml", "out.yaml"))
    rows = zip(SLOPES.starts, SLOPES.values, ("A", "", "", ""), strict=True)
    text = "".join(f"{at},{name},90,{1000 * slope}\n" for at, slope, name in rows)
    line.write_text(f"Position (m),Stop,Speed limit (km/h),Gradient (permil)\n{text}20000,B,,\n")
    write_train(sheet, SHEET, [], {})
    columns = driven()
    run = saved(tmp_path / "run.csv", columns | {"Driver": 0 * columns["Notch"]})
    arguments = [str(line), str(sheet), run, run, "-o", str(out), "--json"]
    with pytest.warns(InputWarning, match="not used: 'Driver'"):
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert json.loads(result.stdout)["runs"] == 2
    assert_motion_is_true(load_train(out))
    assert "# - Wheel: let the service drive" in out.read_text()
    assert out.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="also an input"):
        CliRunner().invoke(app, [*arguments, "-o", str(sheet)], catch_exceptions=False)
