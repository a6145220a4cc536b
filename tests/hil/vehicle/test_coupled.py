"""The train of coupled cars, against closed forms and against the single mass."""

import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from typer.testing import CliRunner

from railglide.errors import InputError
from railglide.model.train import Davis, ForceCurve
from railglide_hil import Consist, run_in_process
from railglide_hil.cli.hil import app
from railglide_hil.scenario.file import load_scenario
from railglide_hil.scenario.runner import faults_of, run_scenario
from railglide_hil.vehicle.coupled import CoupledTrain
from railglide_hil.vehicle.train import SimulatedTrain
from tests.support import cases
from tests.support.vehicles import MAP

MASS, FORCE, G = 200e3, 200e3, 9.81
LEVEL = cases.line()
IDEAL = cases.train(resistance=Davis(0, 0, 0), traction=ForceCurve.flat(FORCE), dead_time=0, lag=0)


def driven(consist, effort, seconds, line=LEVEL, train=IDEAL, position=0.0, speed=0.0):
    vehicle = CoupledTrain(consist, line, train, position, speed)
    vehicle.demand(effort)
    vehicle.advance_to(seconds)
    return vehicle


@pytest.mark.parametrize(
    ("consist", "eighths"),
    [
        (Consist(4, motored=(1,)), [6, 4, 2]),
        (Consist(4, motored=(4,)), [-2, -4, -6]),
        (Consist(8), [-1, 0, 1, 0, -1, 0, 1]),
    ],
)
def test_a_coupler_passes_on_what_the_cars_ahead_do_not_need(consist, eighths):
    vehicle = driven(consist, 1.0, 30.0)
    assert vehicle.coupler_forces == approx(np.array(eighths) * FORCE / 8, abs=20)
    assert vehicle.speed == approx(30.0, abs=1e-3)


def test_a_locomotive_holds_the_weight_of_the_cars_behind_on_a_gradient():
    hill = cases.line(gradients=((0, 30),))
    weight = MASS * G * 0.03
    vehicle = driven(Consist(4, motored=(1,)), weight / FORCE, 30.0, hill, speed=10.0)
    assert vehicle.speed == approx(10.0, abs=1e-3)
    assert vehicle.coupler_forces == approx(np.array([3, 2, 1]) * weight / 4, abs=20)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_summit_stretches_the_train_and_a_dip_compresses_it(sign):
    line = cases.line(gradients=((0, 20 * sign), (500, -20 * sign)))
    long = replace(IDEAL, length=400.0)
    vehicle = driven(Consist(2, damping=1e6), 0.0, 3.0, line, long, position=700.0, speed=1e-3)
    assert vehicle.coupler_forces == approx([sign * MASS / 2 * G * 0.02], rel=1e-3)


def test_two_masses_swing_at_their_natural_frequency():
    consist = Consist(2, motored=(1,), damping=0.0)
    vehicle = driven(consist, 1.0, 0.0, speed=10.0)
    omega = math.sqrt(2 * consist.stiffness / (MASS / 2))
    for time in np.arange(0.07, 5, 0.07):
        vehicle.advance_to(time)
        expected = FORCE / 2 * (1 - math.cos(omega * time))
        assert vehicle.coupler_forces[0] == approx(expected, abs=0.005 * FORCE)
    tension, compression = vehicle.greatest_coupler_forces
    assert (tension.force, tension.car) == (approx(FORCE, rel=1e-3), 1)
    assert compression.force < 0.001 * FORCE


def test_the_damper_takes_the_swing_down_at_its_rate():
    consist = Consist(2, motored=(1,), damping=5e4)
    decay = consist.damping / (MASS / 2)
    period = 2 * math.pi / math.sqrt(2 * consist.stiffness / (MASS / 2) - decay**2)
    vehicle = driven(consist, 1.0, 3 * period, speed=10.0)
    left = 1 - vehicle.coupler_forces[0] / (FORCE / 2)
    assert left == approx(math.exp(-decay * 3 * period), rel=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_any_consist_keeps_with_the_single_mass(seed):
    rng = random.Random(seed)
    line = cases.line(gradients=[(x, rng.uniform(-15, 15)) for x in range(0, 2000, 150)])
    consist = Consist(
        rng.randint(2, 16), stiffness=10 ** rng.uniform(6.5, 8), damping=rng.uniform(1e5, 2e6)
    )
    train = cases.train(losses=MAP if seed % 2 else None)
    one, many = SimulatedTrain(line, train, 0.0), CoupledTrain(consist, line, train, 0.0)
    for vehicle in (one, many):
        for effort, until in ((1.0, 30), (0.0, 50), (0.4, 60), (-0.8, 110)):
            vehicle.demand(effort)
            vehicle.advance_to(until)
        assert vehicle.standing
    assert many.position == approx(one.position, abs=0.3)
    assert many.stopped_at == approx(one.stopped_at, abs=0.05)
    for meter in ("traction", "regen", "resistance", "friction", "lost"):
        name = f"{meter}_energy"
        assert getattr(many, name) == approx(getattr(one, name), abs=1e-3 * one.traction_energy)


def test_a_brake_holds_on_a_hill_and_without_it_the_cars_roll_back():
    hill = cases.line(gradients=((0, 30),))
    assert driven(Consist(4), -1.0, 5.0, hill).position == 0
    assert driven(Consist(4), 0.0, 5.0, hill).rollback == approx(0.5 * G * 0.03 * 25)


def test_the_ato_stops_coupled_cars_on_the_mark_for_the_same_energy():
    job = cases.line(gradients=((0, 10), (600, -10))), cases.train(), cases.timetable([115])
    one, many = run_in_process(*job), run_in_process(*job, consist=Consist(8))
    assert many.faults() == []
    assert many.max_stop_error < 0.1
    assert many.run_time == approx(one.run_time, abs=0.5)
    assert many.energy.net == approx(one.energy.net, rel=0.01)
    assert one.couplers is None


def test_hil_run_reports_the_greatest_coupler_forces():
    name = "example:tricity"
    options = ["--to", "1", "--rate", "2", "--cars", "2", "--json"]
    done = CliRunner().invoke(app, ["run", name, name, *options])
    # The rear car pushes the front one with half of its 254 kN.
    pushing = json.loads(done.stdout)["couplers"]["compression"]
    assert (pushing["force_kn"], pushing["behind_car"]) == (approx(127, rel=0.03), 1)


def scenario(folder, more):
    parts = "".join(f"{key}: example:tricity\n" for key in ("line", "train", "timetable"))
    path = folder / "cars.yaml"
    path.write_text(f"railglide_scenario: 1\ntitle: Cars\nto_stop: 1\n{parts}{more}")
    return load_scenario(path)


def test_a_scenario_fails_on_too_great_a_coupler_force(tmp_path):
    case = scenario(tmp_path, "cars: {count: 2, motored: [1]}\nmust: {coupler_force_kn: 100}")
    (fault,) = faults_of(case, run_scenario(case))
    assert fault.startswith("the coupler behind car 1 bore 12")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("cars: {count: 1}", "cars: .* 2 to 200, not 1"),
        ("cars: {count: 4, motored: [5]}", "cars: car 5 cannot be motored"),
        ("cars: {count: 4, stiffness_kn_per_m: 0}", "stiffness_kn_per_m: must be from"),
        ("cars: {count: 200}\nactual: {mass_pct: -50}", "cars: .* under 1 t"),
        ("must: {coupler_force_kn: 100}", "give cars"),
    ],
)
def test_bad_cars_are_refused(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        scenario(tmp_path, more)
