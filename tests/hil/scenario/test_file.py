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
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import Sensors, Start
from railglide_hil.scenario.checks import During, Must
from railglide_hil.scenario.file import load_scenario
from railglide_hil.scenario.runner import faults_of, run_scenario
from tests.support.bench import (
    FIXTURE,
    LINE,
    ROOT,
    TIMETABLE,
    drive,
    on_the_bench,
    railglide,
    sprints,
)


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
        ("authority_m: clear", "authority_m: clear, clears_in_s: 5", "needs a position"),
        ("times: 3", "times: 1e12", "at most 4 million"),
        (
            "must:",
            "must:\n  arrivals: [{stop: A, error_s: 1}]",
            r"arrivals\[0\]: .* no arrival at A",
        ),
        ("stands: false", "crawl: {from_kmh: 2, to_kmh: 1, most_s: 5}", "to_kmh must be above"),
        ("actual:", "told_gradients: []\nactual:", "told_gradients: the list is empty"),
        (
            "actual:",
            "told_gradients: [{from_m: 5, gradient_permil: 1}]\nactual:",
            "told_gradients: nothing is given from the first stop",
        ),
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
        ({"crawl": {"from_kmh": 0, "to_kmh": 200, "most_s": 100}}, "crawled at 0 to 200 km/h for"),
        ({"from_s": 21, "to_s": 22, "never_reason": "Limits Refused"}, "said 'limits refused"),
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


def test_only_the_time_between_the_two_speeds_is_a_crawl():
    """At 1 m/s², up and down, the sprint is between 2 and 5 m/s for 6 s."""
    sprint, _ = on_the_bench()
    for most_s, faults in ((5.7, 1), (6.3, 0)):
        crawl = {"from_kmh": 7.2, "to_kmh": 18, "most_s": most_s}
        assert len(During.model_validate({"crawl": crawl}).faults(sprint)) == faults


@pytest.mark.parametrize(
    ("must", "faults"),
    [
        ({"arrivals": [{"stop": "B", "error_s": 30}]}, ["C: arrived 11.0 s late"]),
        ({"arrivals": [{"stop": "2", "error_s": "any"}]}, ["B: arrived 25.0 s late"]),
        (
            {"arrival_error_s": 30, "arrivals": [{"stop": "C", "error_s": 10}]},
            ["C: arrived 11.0 s late"],
        ),
    ],
)
def test_a_stop_may_have_an_arrival_limit_of_its_own(must, faults):
    late, _ = drive(sprints(25, 61))
    must = Must.model_validate(must | {"jerk_ms3": "any"})
    assert must.faults(late, LINE, Schedule.of(LINE, TIMETABLE)) == faults


FALLING = """\
railglide_scenario: 1
title: From B back to A
line:
  stops: [{name: A, position_m: 0}, {name: B, position_m: 500}]
  speed_limits: [{from_m: 0, speed_kmh: 60}]
train: example:yizhuang
timetable:
  calls: [{stop: B}, {stop: A, run_time_s: 65}]
  passes: [{position_m: 400, latest_s: 1}]
start: {position_m: 490}
events:
  - {at_m: 300, passes: [{position_m: 350, latest_s: 1}, {position_m: 200, latest_s: 2}]}
must: {arrival_error_s: any}
"""


def written(folder, text):
    (folder / "mine.yaml").write_text(text, encoding="utf-8")
    return load_scenario(folder / "mine.yaml")


def test_a_run_towards_falling_position_is_checked_as_the_train_meets_it(tmp_path):
    scenario = written(tmp_path, FALLING)
    run = run_scenario(scenario)
    assert (run.trace.position[0], run.trace.position[-1]) == approx((490, 0), abs=0.3)
    missed = [re.sub(r"[\d.]+ s ", "", fault) for fault in faults_of(scenario, run)]
    assert missed == ["passed 400 m late", "passed 200 m late"]  # 350 m was behind it when told


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("position_m: 490", "position_m: 0", "start.position_m: the run is from 500 m"),
        ("65}]", "65, dwell_s: 30}, {stop: B, run_time_s: 65}]", "timetable: .* one way only"),
    ],
)
def test_a_start_at_the_end_and_a_turn_back_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        written(tmp_path, FALLING.replace(old, new))


def test_only_the_service_has_the_told_gradients(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "railglide_hil.scenario.runner.run_in_process",
        lambda line, *_, tables, **__: (line, tables.line),
    )
    told = "told_gradients: [{from_m: 0, gradient_permil: 2}]"
    true, mapped = run_scenario(written(tmp_path, FALLING + told))
    assert (true.gradients.at(250), mapped.gradients.at(250)) == (0, 0.002)
    assert replace(mapped, gradients=true.gradients) == true


def test_reads_the_seed_of_the_true_train(tmp_path):
    form = written(tmp_path, FALLING + "actual: {jitter_s: 0.1, seed: 4000000001}").actual.form
    assert (form.jitter, form.seed) == (0.1, 4_000_000_001)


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
