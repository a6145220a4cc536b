"""FMUs that the tests build: driven, and broken in each way."""

import json
import pickle
import tempfile
import zipfile
from contextlib import closing
from dataclasses import replace

import pytest

from railglide.errors import InputError
from railglide_hil import Fmu, Start
from railglide_hil.cli.options import PlantOptions
from railglide_hil.scenario.file import load_scenario
from railglide_hil.scenario.runner import faults_of, run_scenario, run_scenario_over_mqtt
from railglide_hil.vehicle import fmu as fmu_module
from railglide_hil.vehicle.plant import PlantTrain
from tests.support.bench import railglide
from tests.support.fmus import MODELS, fmi2, fmi3
from tests.support.vehicles import LINE, TRAIN

SCENARIO = MODELS / "scenario.yaml"


@pytest.fixture(scope="module")
def unit(tmp_path_factory):
    return fmi3(tmp_path_factory.mktemp("unit"))


def sprint(plant, speed=0.0, seconds=25.0):
    with closing(PlantTrain(plant, LINE, TRAIN, 0.0, speed)) as vehicle:
        vehicle.demand(1.0)
        vehicle.advance_to(seconds)
    return vehicle


def test_an_fmu_of_fmi_2_passes_a_scenario(tmp_path):
    done = railglide("hil", "scenario", SCENARIO, "--plant", fmi2(tmp_path), "--json")
    assert done.returncode == 0, done.stdout + done.stderr
    (result,) = json.loads(done.stdout)["scenarios"]
    assert [stop["name"] for stop in result["stops"]] == ["B", "C"]
    assert result["force_is_estimated"]


def test_an_fmu_of_fmi_3_passes_a_scenario_far_from_its_file(tmp_path):
    sent = pickle.dumps(Fmu(path := fmi3(tmp_path)))
    path.unlink()
    scenario = load_scenario(SCENARIO).with_plant(pickle.loads(sent))
    run = run_scenario(scenario)
    assert faults_of(scenario, run) == []
    assert len(run.stops) == 2
    assert not run.force_is_estimated


def test_it_starts_under_way_only_if_it_can_be_told_its_speed(unit, tmp_path):
    assert sprint(Fmu(unit), 15.0, 0.1).speed == pytest.approx(15.0, abs=0.01)
    deaf = Fmu(fmi3(tmp_path, edit=lambda xml: xml.replace("start_speed_ms", "v0")))
    with pytest.raises(InputError, match="no parameter start_speed_ms"):
        run_scenario(replace(load_scenario(SCENARIO), start=Start(100, 10), plant=deaf))


def test_other_names_are_mapped(unit, tmp_path):
    path = fmi3(tmp_path, edit=lambda xml: xml.replace('"speed_ms"', '"body.v"'))
    with pytest.raises(InputError, match=r"no output 'speed_ms' \(it has position_m, body.v, "):
        sprint(Fmu(path))
    mapped = PlantOptions(path, ["speed_ms = body.v"]).fmu()
    assert sprint(mapped).position == sprint(Fmu(unit)).position > 200


def test_a_model_that_needs_even_steps_gets_them(unit, tmp_path):
    uneven = "if (fabs(step - 0.01) > 1e-12) return fmi3Error"
    even = Fmu(fmi3(tmp_path, uneven, lambda xml: xml.replace('"true"', '"false"')))
    expected = sprint(Fmu(unit), seconds=12.345).position
    assert sprint(even, seconds=12.345).position == pytest.approx(expected, abs=0.1)


def swapped(old, new):
    return {"edit": lambda xml: xml.replace(old, new)}


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"fault": "x[SPEED] = NAN"}, r"10.\d s into the run, its speed is NaN"),
        ({"fault": 'puts("too stiff"); fflush(stdout); return fmi3Error'}, "fmi3DoStep.*too stiff"),
        ({"fault": "*end = fmi3True"}, "asked to end"),
        ({"fault": "*(volatile int *)0 = 1"}, r"at 20.\d s .* crashed \(Segmentation fault"),
        ({"fault": "exit(0)"}, r"crashed \(exit status 0"),
        ({"platform": "x86-windows"}, "no unit.* for this platform.*built for x86-windows"),
        (swapped("CoSimulation", "ModelExchange"), "model exchange only"),
        (swapped("</ModelVariables>", ""), "modelDescription.xml cannot be read"),
        (swapped('Float64 name="effort"', 'Int32 name="effort"'), "one floating-point number"),
    ],
)
def test_a_broken_model_gets_a_clear_error_and_leaves_nothing(tmp_path, monkeypatch, how, message):
    path = fmi3(tmp_path, **how)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(InputError, match=f"unit.fmu: .*{message}"):
        sprint(Fmu(path))
    assert not list(tmp_path.glob("railglide-*"))


def test_a_hang_is_ended(tmp_path):
    with pytest.raises(InputError, match=r"unit.fmu: .*hangs: it gave no answer in 1 s"):
        sprint(Fmu(fmi3(tmp_path, "for (;;) {}"), patience=1))


async def test_a_crash_is_told_through_a_broker_too(tmp_path, broker):
    scenario = load_scenario(SCENARIO).with_plant(Fmu(fmi3(tmp_path, "abort()")))
    with pytest.raises(InputError, match=r"unit.fmu: .*crashed \(Abort"):
        await run_scenario_over_mqtt(scenario, broker)


def test_a_file_that_is_no_sound_fmu_is_refused(unit, tmp_path, monkeypatch):
    path, good = tmp_path / "bad.fmu", unit.read_bytes()
    with pytest.raises(InputError, match=r"bad.fmu: cannot read it"):
        Fmu(path)
    for contents in (b"", good[:-100], good[:2000] + b"damage" + good[2006:]):
        path.write_bytes(contents)
        with pytest.raises(InputError, match=r"bad.fmu: not an FMU, or a damaged one"):
            Fmu(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zeros", bytes(2**21))
    with pytest.raises(InputError, match=r"no modelDescription.xml"):
        Fmu(path)
    monkeypatch.setattr(fmu_module, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacked, it is over the limit of 1 MiB"):
        Fmu(path)


def test_without_fmpy_the_extra_is_named(unit, monkeypatch):
    monkeypatch.setattr(fmu_module, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"railglide\[fmi\]"):
        Fmu(unit)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (["speed_ms"], "write it as"),
        (["speed=v"], "no variable 'speed'"),
        (["effort=a", "effort=b"], "two names"),
        (["effort=gradient"], "the same name"),
    ],
)
def test_a_wrong_mapping_is_refused(unit, pairs, message):
    with pytest.raises(InputError, match=message):
        PlantOptions(unit, pairs).fmu()
