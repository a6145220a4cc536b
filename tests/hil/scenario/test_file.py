"""Reading scenarios, and that each kind of check can fail."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pytest import approx  # noqa: PT013

from railglide.errors import InputError
from railglide.model.line import Restriction
from railglide.model.timetable import Window
from railglide_hil.run import conditions as c
from railglide_hil.run.train_side import Sensors, Start
from railglide_hil.scenario.checks import Must
from railglide_hil.scenario.file import load_scenario
from railglide_hil.scenario.runner import faults_of, run_scenario
from tests.support.bench import FIXTURE, ROOT, railglide


def changed(folder, old, new):
    text = FIXTURE.read_text(encoding="utf-8")
    assert old in text
    path = folder / "changed.yaml"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def run():
    return run_scenario(load_scenario(FIXTURE))


def test_reads_version_1(run):
    scenario = load_scenario(FIXTURE)
    assert scenario.sensors == Sensors(5, 0.03, 0.02, 7)
    assert scenario.start == Start(10, 2.5, 5)
    assert scenario.actual.mass == approx(1.1 * scenario.train.mass)
    assert scenario.conditions.states == c.Channel(0.02, 0.05)
    assert [event.action for event in scenario.conditions.events[:6]] == [
        c.Restrictions((Restriction(300, 350, 10),)),
        c.Authority(900),
        c.Authority(None),
        c.Skip(600),
        c.Retiming(1200, -10),
        c.Passes((Window(800, 80, 120),)),
    ]
    assert faults_of(scenario, run) == []
    assert [(stop.stop.name, stop.arrived_at) for stop in run.stops] == [("C", approx(150, abs=3))]


def test_the_manuals_example_passes(tmp_path):
    page = (ROOT / "docs" / "reference" / "scenarios.md").read_text(encoding="utf-8")
    (tmp_path / "mine.yaml").write_text(re.search("```yaml\n(.*?)```", page, re.DOTALL)[1])
    scenario = load_scenario(tmp_path / "mine.yaml")
    assert faults_of(scenario, run_scenario(scenario)) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("scenario: 1", "scenario: 2", "reads version 1, not '2'"),
        ("railglide_scenario", "railglide", "not a scenario"),
        ("mass_pct", "mas_pct", "actual: unknown field 'mas_pct': did you mean 'mass_pct'"),
        ("mass_pct: 10", "mass_pct: -100", "actual.mass_pct: must be from -90 to 200"),
        ("mass_pct: 10", "power_steps_pct: [60, 50, 100]", "power_steps_pct must rise to 100"),
        ("mass_pct: 10", "brake_steps_pct: [50, 100]", "actual: 2 true shares are given for 7"),
        ("rate_hz: 5", "wheel_error_pct: 4", "sensors: the interval must grow"),
        ("train: example:yizhuang", "train: gone.yaml", "train: .*gone.yaml: cannot read it"),
        ("train: example:yizhuang", "", "train: missing"),
        ("from_stop: A", "supplement_pct: 5", "timetable: give this or supplement_pct"),
        ("to_stop: C", "to_stop: D", "to_stop: .* has no stop 'D'"),
        ("position_m: 600", "position_m: 1600", "line.stops"),
        ("position_m: 10,", "position_m: 1200,", "start.position_m: the run is from 0 m"),
        ("skip: B", "skip: C", r"events\[3\]: the last stop cannot be skipped"),
        ("skip: B", "skip: A", r"events\[3\]: the run has no arrival at A"),
        ("at_s: 8, skip", "skip", r"events\[3\]: say when"),
        ("skip: B", "skip: B, silence_s: 1", "give exactly one of"),
        ("authority_m: clear", "authority_m: none", "or write clear"),
        ("times: 3", "times: 1e12", "at most 4 million"),
        ("to_m: 350", "to_m: 250", "to_m must be beyond from_m"),
        ("{from_m: 1199.5,", "{from_m: 1}\n    - {", r"must.during\[1\]: nothing is checked"),
    ],
)
def test_a_fault_names_the_file_and_the_field(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"changed.yaml: .*{message}"):
        load_scenario(changed(tmp_path, old, new))


def test_reads_the_true_blend_and_the_odometer(tmp_path):
    blend = "friction_lag_s: 0.8\n  bite_pct: 10\n  regen_min_speed_kmh: 9"
    actual = load_scenario(changed(tmp_path, "mass_pct: 10", blend)).actual
    assert (actual.friction_lag, actual.form.bite, actual.regen_min_speed) == approx(
        (0.8, 0.1, 2.5)
    )
    odometer = "wheel_error_pct: -2, balises_m: [50], speed_step_kmh: 0.9"
    sensors = load_scenario(changed(tmp_path, "rate_hz: 5", odometer)).sensors
    assert (sensors.wheel_error, *sensors.balises_m, sensors.speed_step_ms) == approx(
        (-0.02, 50, 0.25)
    )


def test_only_rails_marked_as_announced_are_announced():
    told, untold = (load_scenario(name).conditions for name in ("low-adhesion", "slip-on-starting"))
    assert (told.events, untold.events) == ((c.Event(c.Adhesion(told.slippery)),), ())


def test_a_misspelt_name_gets_a_hint():
    with pytest.raises(InputError, match="Did you mean the scenario poor-radio"):
        load_scenario("poor-raido")


@pytest.mark.parametrize(
    ("check", "fault"),
    [
        ({"from_m": 5000, "stands": True}, "from 5000 m: the train was never there"),
        ({"least_speed_kmh": 1}, "speed fell to 0.00"),
        ({"most_speed_kmh": 20}, "speed rose to"),
        ({"to_m": 1000, "stands": True}, "never stood"),
        ({"stands": False}, "the train stood"),
        ({"most_moving_s": 100}, "moved for"),
        ({"least_notch": 0}, "below 0"),
        ({"most_notch": 0}, "above 0"),
        ({"most_notch_changes_per_min": 1}, "notch changes a minute"),
        ({"most_swings": 0}, "swings between"),
        ({"from_s": 100, "status": "degraded"}, "never was degraded"),
        ({"reason": "leaves"}, "never said 'leaves'"),
        ({"from_s": 21, "to_s": 22, "never_status": "degraded"}, "was degraded (limits refused"),
    ],
)
def test_each_check_can_fail(run, check, fault):
    (found,) = Must.model_validate({"during": [check]}).during[0].faults(run)
    assert fault in found


def test_a_missed_window_and_an_event_that_never_came_fail(run):
    scenario = load_scenario(FIXTURE)
    scenario = replace(
        scenario,
        timetable=replace(scenario.timetable, passes=(Window(15, earliest=30), Window(900, 0, 1))),
        conditions=c.Conditions(events=(c.Event(c.Authority(5000), time=999),)),
    )
    early, never = faults_of(scenario, run)  # the window at 900 m was replaced in time
    assert re.fullmatch(r"passed 15 m 2\d\.\d s early", early)
    assert never == "the run ended before events[0] happened"


def test_the_command_reports_a_failure(tmp_path):
    path = changed(tmp_path, "stands: false", "stands: true")
    path.write_bytes(path.read_bytes().replace(b"Every", b"<b>[red] & $x^$"))
    xml, plot = tmp_path / "out.xml", tmp_path / "run.png"
    done = railglide("hil", "scenario", path, "--junit", xml, "--plot", plot)
    assert done.returncode == 1
    assert "<b>[red] & $x^$" in done.stdout
    case = ElementTree.parse(xml).find("testsuite/testcase")
    assert "<b>[red] &" in case.get("name")
    assert case.find("failure").text == "from 550 m to 650 m: the train never stood"
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_command_lists_what_ships():
    listed = json.loads(railglide("hil", "scenario", "--list", "--json").stdout)["scenarios"]
    assert "sudden-restriction" in [each["name"] for each in listed]
