"""Loss maps: the circuit against the paper, the formats, and plans and tables that use them."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from railglide import load_line, load_train, plan
from railglide.errors import InputError
from railglide.losses.circuit import Drive, Motor
from railglide.losses.measured import fitted_with, map_of_points
from railglide.model.line import Curve, Span
from railglide.report.profile_summary import energy_sentence, profile_fields
from railglide.tables.build import build_tables
from railglide.tables.file import read_tables, write_tables
from tests.support import cases

# Table 1 of Wu, Gao and Tang (2021).
MOTOR = Motor(
    pole_pairs=2,
    slip=0.0495,
    stator_resistance=0.0515,
    rotor_resistance=0.0297,
    iron_resistance=160,
    rotor_leakage=0.563e-3,
    magnetising_inductance=26.372e-3,
    added_loss=300,
)
DRIVE = Drive(
    motor=MOTOR,
    motors=16,
    wheel_radius=0.42,
    gear_ratio=6.6875,
    gearbox_efficiency=0.98,
    inverter_efficiency=0.97,
)
HILLY = cases.line(
    stops=(0, 1800, 4000),
    gradients=((0, 0), (400, 15), (1750, -20), (3000, 4)),
    curves=(Curve(500, 900, 1 / 300, 1 / 300),),
    neutral_sections=(Span(2400, 2500),),
)


def mapped(traction, regen, idle=0.0, **changes):
    """The plain train with a map that stands for constant efficiencies."""
    points = {
        v: {-2e5: idle + 2e5 * v * (1 - regen), 0.0: idle, 2e5: idle + 2e5 * v * (1 / traction - 1)}
        for v in (0.0, 50.0)
    }
    return cases.train(losses=map_of_points(points), **changes)


def motor_efficiency(speed, axle_force, motor=MOTOR):
    shaft = axle_force * speed / 0.98
    return shaft / (shaft + motor.loss(speed / 0.42 * 6.6875, shaft))


def test_the_motor_peaks_where_the_paper_says():
    speeds, forces = np.linspace(0.5, 22.22, 60)[:, None], np.linspace(100, 15e3, 60)
    assert motor_efficiency(speeds, forces).max() == approx(0.87, abs=0.01)
    assert motor_efficiency(np.array([5.0, 20.0]), 14e3) == approx([0.864, 0.867], abs=1e-3)
    assert motor_efficiency(np.array([5.0, 20.0]), 200) == approx([0.67, 0.81], abs=0.01)


@pytest.mark.parametrize("slip", [0.0495, -0.0495])
def test_the_loss_is_that_of_kirchhoffs_laws(slip):
    omega, volts = 400.0, 300.0
    rotor = 0.0297 / slip + 0.563e-3j * omega
    inner = 1 / (1 / rotor + 1 / 160 + 1 / (26.372e-3j * omega))
    current = volts / (0.0515 + 0.923e-3j * omega + inner)
    shaft = 3 * abs(current * inner / rotor) ** 2 * 0.0297 * (1 - slip) / slip - 300
    drawn = 3 * volts * current.real
    assert MOTOR.loss(omega * (1 - slip) / 2, shaft) == approx(drawn - shaft)


def test_saturation_costs_only_at_high_flux():
    straight = replace(MOTOR, saturation=((20, 26.372e-3), (400, 26.372e-3)))
    bent = replace(MOTOR, saturation=((20, 26.372e-3), (150, 8e-3)))
    assert motor_efficiency(3, 14e3, straight) == approx(motor_efficiency(3, 14e3))
    assert motor_efficiency(20, 14e3, bent) == approx(motor_efficiency(20, 14e3))
    assert motor_efficiency(3, 14e3, bent) < motor_efficiency(3, 14e3) - 0.01
    # Near a stand it holds the last flux, 1.2 Wb, and the torque then sets the rotor's current.
    rotor = 14e3 / 0.98 * 0.42 / 6.6875 / (3 * 2 * 1.2)
    heat = 3 * (rotor**2 * 0.0297 + (rotor**2 + 150**2) * 0.0515) + 300
    assert bent.loss(0.5 / 0.42 * 6.6875, 7e3 / 0.98) == approx(heat, rel=0.12)


def test_the_example_maps_its_circuit():
    train, rng = load_train("example:shijiazhuang"), np.random.default_rng(1)
    for speed, force in zip(rng.uniform(1, 22, 100), rng.uniform(1e3, 240e3, 100), strict=True):
        assert train.drive_loss(force, speed) == approx(DRIVE.loss(speed, force), rel=0.01)
    assert train.drive_loss(0, 15) == 0


@pytest.mark.parametrize("end_speed", [0, 8])
@pytest.mark.parametrize(
    "train",
    [
        cases.train(auxiliary_power=5e4, regen_min_speed=3, rotating_allowance=0.08),
        mapped(0.8, 0.7, idle=4e4, regen_min_speed=3),
        fitted_with(cases.train(), DRIVE.loss_map(45, 200e3, 160e3)),
        fitted_with(cases.train(), DRIVE.loss_map(45, 200e3, 0)),
    ],
)
def test_the_uses_add_up(train, end_speed):
    profile = plan(HILLY, train, supplement=0.08, start_speed=3, end_speed=end_speed)
    for leg in profile.legs:
        e = leg.energy
        uses = e.resistance + e.height + e.kinetic + e.friction + e.losses + e.auxiliary
        assert uses == approx(e.net, abs=1e-4 * e.traction)
        running = [train.resistance.at(v) for v in (leg.speed[1:] + leg.speed[:-1]) / 2]
        curve = train.mass * 9.81 * 0.6 / 300 * 400 * (leg is profile.legs[0])
        assert e.resistance == approx(running @ np.diff(leg.position) + curve, rel=5e-3)
    assert min(profile.energy.friction, profile.energy.losses) > 0
    fields = profile_fields(profile)
    names = ("resistance", "height", "kinetic", "friction", "losses", "auxiliary")
    assert sum(fields[f"{name}_kwh"] for name in names) == approx(fields["energy_kwh"], rel=1e-3)
    assert f"drive losses {fields['losses_kwh']:.2f}" in energy_sentence(profile)


def test_pmp_finds_the_efficiencies_of_the_map_from_a_wrong_guess():
    plain = plan(HILLY, cases.train(traction_efficiency=0.7, regen_efficiency=0.3), run_time=300)
    train = mapped(0.7, 0.3, idle=4e4, traction_efficiency=1.0, regen_efficiency=1.0)
    profile = plan(HILLY, train, run_time=300)
    assert profile.energy.net == approx(plain.energy.net + 4e4 * 300, rel=5e-4)
    assert profile.top_speed == approx(plain.top_speed, rel=2e-3)


def test_the_displays_estimate_agrees_with_the_plan():
    train = fitted_with(cases.train(), DRIVE.loss_map(45, 200e3, 160e3))
    run = plan(cases.line(), train, supplement=0.1)
    speeds = (run.speed[1:] + run.speed[:-1]) / 2
    power = [train.supply_power(f, v) for f, v in zip(run.force, speeds, strict=False)]
    assert power @ np.diff(run.time) == approx(run.energy.net, rel=1e-3)


def test_tables_plan_with_the_map_and_carry_it(tmp_path):
    train = mapped(0.7, 0.3, traction_efficiency=1.0, regen_efficiency=1.0)
    write_tables(build_tables(cases.line(), train), tmp_path / "tables")
    tables = read_tables(tmp_path / "tables")
    assert tables.train == train
    plain = build_tables(cases.line(), cases.train(traction_efficiency=0.7, regen_efficiency=0.3))
    assert tables.lookup(0, 0, 110) == approx(plain.lookup(0, 0, 110), rel=2e-3)


def test_pmp_is_within_one_percent_of_dp_on_shijiazhuang():
    line, train = load_line("example:shijiazhuang"), load_train("example:shijiazhuang")
    pmp, dp = (plan(line, train, run_time=110, method=name) for name in ("pmp", "dp"))
    assert pmp.energy.net == approx(dp.energy.net, rel=0.01)


def row(speed, force, **value):
    return {"speed_kmh": speed, "force_kn": force, **value}


ROWS = [row(v, f, efficiency_pct=80) for v, f in ((18, 200), (72, 100), (18, -150), (72, -90))]
CIRCUIT = {
    "motors": 16,
    "wheel_radius_m": 0.42,
    "gear_ratio": 6.6875,
    "gearbox_efficiency_pct": 98,
    "inverter_efficiency_pct": 97,
    "pole_pairs": 2,
    "slip_pct": 4.95,
    "stator_resistance_mohm": 51.5,
    "rotor_resistance_mohm": 29.7,
    "iron_resistance_ohm": 160,
    "rotor_leakage_mh": 0.563,
    "added_loss_w": 300,
    "saturation": [{"current_a": 20, "inductance_mh": 26}, {"current_a": 150, "inductance_mh": 8}],
}


def loaded(tmp_path, **fields):
    train = {
        "mass_t": 200,
        "max_speed_kmh": 80,
        "resistance": {"a_kn": 3},
        "traction": {"force_kn": 200},
        "regen_brake": {"force_kn": 150},
    }
    (tmp_path / "t.json").write_text(json.dumps({"railglide": 1, "train": train | fields}))
    return load_train(tmp_path / "t.json")


def test_reads_a_measured_map(tmp_path):
    train = loaded(tmp_path, drive={"map": ROWS})
    assert (train.traction_efficiency, train.regen_efficiency) == approx((0.8, 0.8))
    assert [train.drive_loss(f, 10) for f in (160e3, 0, -1e5)] == approx([400e3, 0, 200e3])
    idling = loaded(tmp_path, drive={"map": [*ROWS, row(72, 0, loss_kw=30)]})
    assert idling.drive_loss(0, 20) == approx(30e3)


def test_reads_a_circuit_with_saturation_and_resistors(tmp_path):
    drive = replace(DRIVE, motor=replace(MOTOR, saturation=((20, 26e-3), (150, 8e-3))))
    train = loaded(tmp_path, drive={"circuit": CIRCUIT})
    for force in (200e3, -150e3):
        assert train.drive_loss(force, 3) == approx(drive.loss(3, force), rel=0.01)
    assert all(math.isfinite(w) and w >= 0 for line in train.losses.watts for w in line)
    burning = loaded(tmp_path, drive={"circuit": CIRCUIT}, regen_efficiency_pct=0)
    assert burning.drive_loss(-1e5, 10) == approx(1e6)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"drive": {}}, "either a circuit or a map"),
        ({"drive": {"map": ROWS}, "traction_efficiency_pct": 90}, "either traction_eff"),
        ({"drive": {"map": ROWS}, "regen_efficiency_pct": 90}, "already gives it"),
        ({"drive": {"map": ROWS[:2]}}, "nothing is given for the regenerative brake"),
        ({"drive": {"map": ROWS[:3]}}, "no row for regeneration at 72 km/h"),
        ({"drive": {"map": ROWS[::2]}}, "2 to 200 speeds"),
        ({"drive": {"map": ROWS * 2}}, r"map\[4\]: .* twice"),
        ({"drive": {"map": [row(5, 9, efficiency_pct=0.8)]}}, "a share of 1"),
        ({"drive": {"map": ROWS}, "traction": {"force_kn": 900}}, "ends at 200 kN"),
        ({"drive": {"circuit": CIRCUIT | {"slip_pct": 0.0495}}}, "slip_pct: 0.0495 is implaus"),
        ({"drive": {"circuit": CIRCUIT | {"saturation": CIRCUIT["saturation"][::-1]}}}, "rise"),
        ({"drive": {"circuit": CIRCUIT}, "max_speed_kmh": 0}, "max_speed_kmh"),
    ],
)
def test_refuses_a_bad_drive(tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, **fields)
