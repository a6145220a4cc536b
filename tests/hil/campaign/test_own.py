"""A campaign on a user's own line and train."""

import json
import shlex
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pytest import approx  # noqa: PT013

from railglide import plan
from railglide.errors import InputError
from railglide.model.line import Stop
from railglide.model.timetable import Call, Timetable
from railglide.model.train import KnownWithin
from railglide.version import build_version
from railglide_hil.campaign.html import page
from railglide_hil.campaign.judge import Trial, Variant, as_told, seeds_of
from railglide_hil.campaign.own import OWN
from railglide_hil.campaign.ranges import load_ranges
from railglide_hil.campaign.summary import Summary
from tests.support.campaigns import FILE, LINE, RANGES, TRAIN, campaign, own
from tests.support.fmus import SHEET, fmi2, fmi3


def ends(cases, of):
    values = [of(case) for case in cases]
    return approx((min(values), max(values)))


def test_each_range_of_a_version_1_file_is_reached_and_kept():
    given = replace(own(), ranges=load_ranges(RANGES))
    cases = [given.draw(seed) for seed in range(40)]
    for name, wanted in {
        "mass": (0.98, 1.03),
        "resistance": (0.85, 1.15),
        "traction": (0.975, 1.025),
        "brakes": (0.97, 0.97),
        "dead_time": (0.35, 0.45),
        "lag": (0.3, 0.5),
        "friction_dead_time": (0.45, 0.55),
        "bite": (0, 0.1),
    }.items():
        assert wanted == ends(cases, lambda case, name=name: getattr(case.deviation, name))
    assert ends(cases, lambda case: case.actual.brake_steps[0]) == (0.095, 0.105)
    assert ends(cases, lambda case: case.sensors.wheel_error) == (-0.01, 0.015)
    assert ends(cases, lambda case: case.conditions.loads[0]) == (0, 12_000)
    assert ends(cases, lambda case: case.conditions.loads[1]) == (20_000, 25_000)
    assert ends(cases, lambda case: case.conditions.overruns[0]) == (0, 10)
    assert ends(cases, lambda case: case.conditions.overruns[1]) == (15, 30)
    assert (cases[0].sensors.balises_m, cases[0].train) == ((5400, 5800), TRAIN)
    assert 0 < sum(bool(case.conditions.events) for case in cases) < 20
    fastest = plan(LINE, TRAIN, fastest=True).legs[0].run_time
    assert all(1.1 <= case.timetable.calls[1].arrival / fastest <= 1.2 for case in cases[::2])
    limits, goal = given.family, given.goal
    assert (limits.tolerances.stop_m, limits.tolerances.second_starts) == (0.35, 0)
    assert (limits.energy_excess_pct, goal.share, goal.confidence) == approx((25, 0.999, 0.9))


def test_what_is_known_of_a_train_narrows_its_ranges():
    known = KnownWithin(traction=0.02, brake=0.03, resistance=0.1, wheel=0.004)
    given = own(train=replace(TRAIN, known_within=known))
    cases = [given.draw(seed, events=False) for seed in range(40)]
    assert ends(cases, lambda case: case.deviation.mass) == (1, 1)
    assert ends(cases, lambda case: case.deviation.traction) == (0.98, 1.02)
    assert ends(cases, lambda case: case.deviation.brakes) == (0.97, 1.03)
    assert ends(cases, lambda case: case.deviation.resistance) == (0.9, 1.1)
    assert ends(cases, lambda case: case.sensors.wheel_error) == (-0.004, 0.004)
    measured = own(train=replace(TRAIN, known_within=known, wheel_scale=1.015))
    cases = [measured.draw(seed, events=False) for seed in range(40)]
    assert ends(cases, lambda case: case.sensors.wheel_error) == (0.011, 0.019)


def test_a_timetable_of_one_way_gets_a_return_with_its_supplements_and_dwells():
    calls = Call("C", None, 100.0), Call("B", 170.0, 195.0), Call("A", 255.0, None)
    out, back = own(Timetable("down", calls)).ways
    assert (out.backwards, back.backwards) == (True, False)
    assert [(c.arrival, c.departure) for c in out.timetable.calls] == [
        (c.arrival, c.departure) for c in calls
    ]
    down, up = (plan(LINE, TRAIN, from_stop=a, to_stop=2 - a, fastest=True).legs for a in (2, 0))
    _, b, c = back.timetable.calls
    assert b.arrival / up[0].run_time == approx(60 / down[1].run_time)
    assert (c.arrival - b.departure) / up[1].run_time == approx(70 / down[0].run_time)
    assert b.departure - b.arrival == approx(25)


def test_a_timetable_that_turns_back_and_skips_a_stop_is_driven_as_booked():
    calls = [("A", None, 0), ("B", 62, 90), ("C", 160, 300), ("A", 410, None)]
    given = own(Timetable("round", tuple(Call(*call) for call in calls)))
    assert (len(seeds_of(1, 3, given)), len(seeds_of(1, 4, given))) == (2, 4)
    case, run, trial = Variant(calm=True, own=given).run(1, OWN)
    (stop,) = trial.stops
    assert (stop.result.origin, stop.result.stop) == (Stop("C", 6100), Stop("A", 5000))
    assert (stop.result.arrived_at, trial.faults) == (approx(110, abs=3), [])
    assert as_told(case, run).trace.position[[0, -1]] == approx([6100, 5000], abs=0.3)


def test_a_leg_is_driven_and_judged_with_its_own_load_and_overrun():
    exact = {"mass_pct": 0, "resistance_pct": 0, "brakes_pct": 0}
    ranges = {"actual": exact, "supplement_pct": 30, "event_runs_pct": 0, "overrun_stops_pct": 0}

    def legs(**at_b):
        given = own(load_t=0, stops=[{"name": "B"} | at_b], **ranges)
        return Variant(own=given).run(0, OWN)[2].stops

    usual, heavy = legs(), legs(load_t=20)
    late = legs(dwell_overrun_s=6, overrun_stops_pct=100)
    assert late[1].result.released_at - usual[1].result.released_at == approx(6)
    assert heavy[0] == usual[0]
    assert heavy[1].spare < usual[1].spare - 0.03
    assert heavy[1].excess.throughput / usual[1].excess.throughput > 1.15
    assert abs(heavy[1].excess.percent) < 10


def test_the_reports_give_the_confidence_and_a_command_that_repeats_a_failure(tmp_path, capsys):
    ranges, xml, html = (tmp_path / name for name in ("my ranges.yaml", "out.xml", "out.html"))
    ranges.write_text("railglide_campaign: 1\nlimits: {stop_error_m: 0, stops_within_pct: 90}")
    options = "--ranges", ranges, "--stops", 3, "--jobs", 1, "--tuning", "limit_margin_ms=1"
    report = json.loads(campaign(capsys, FILE, FILE, *options, "--junit", xml, "--html", html))
    shown = report["confidence"]
    assert (report["stops"], shown["stops"]["outside"], shown["shown"]) == (4, 4, False)
    failures = [each.get("message") for each in ElementTree.parse(xml).iter("failure")]
    assert "90 % of stops within 0 m are required, and not shown" in failures
    assert "0 of 4 stops were within 0 m" in html.read_text(encoding="utf-8")
    assert report["version"] == build_version()
    assert build_version() in html.read_text(encoding="utf-8")
    for failed in report["failed_runs"]:
        again = json.loads(campaign(capsys, *shlex.split(failed["command"])[3:]))
        assert again["failed_runs"] == [failed]
        assert again["legs"] == [leg for leg in report["legs"] if leg["run"] == failed["run"]]


def test_a_train_with_continuous_effort_is_not_described_by_notches():
    text = own(train=replace(TRAIN, continuous_effort=True)).draw(0).describe()
    assert "m/s², continuous effort; mass" in text


def test_a_stop_that_is_never_reached_is_outside_and_a_name_stays_text():
    trials = [Trial(seed, "", (), "stuck", OWN, booked=7) for seed in range(2)]
    summary = Summary(trials, own(), ["<script>.yaml"])
    assert (summary.evidence.stops, summary.unreached) == ((14, 14), 14)
    assert "<script" not in page(summary, "title")


def test_an_fmu_passes_a_short_campaign(tmp_path, capsys):
    words = FILE, SHEET, "--stops", 4, "--jobs", 1
    report = json.loads(campaign(capsys, *words, "--plant", fmi2(tmp_path)))
    assert (report["failed_runs"], report["passed"], len(report["legs"])) == ([], True, 4)


def test_a_plant_that_crashes_ends_the_campaign(tmp_path, capsys):
    broken = fmi3(tmp_path, fault="__builtin_trap()")
    with pytest.raises(InputError, match=r"run 1000000: .*unit.fmu: .* the model crashed"):
        campaign(capsys, FILE, SHEET, "--jobs", 1, "--plant", broken)
    with pytest.raises(InputError, match="actual: a plant has its own physics"):
        campaign(capsys, FILE, SHEET, "--plant", broken, "--ranges", RANGES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("actual: {mass_pct: [5, -5]}", r"actual.mass_pct: give the lesser number first"),
        ("actual: {lag_s: [0,3, 0,5]}", "actual.lag_s: give one number, or two"),
        ("actual: {brake_pct: 1}", "did you mean 'brakes_pct'"),
        ("actual: {bite_pct: 1}", "actual.bite_pct: the train's friction brake has no delays"),
        ("load_t: .nan", "load_t: expected a"),
        ("limits: {stops_within_pct: 100}", "must be from 1 to 99.999999, not 100"),
        ("sensors: {odometer: no, wheel_error_pct: 1}", "wheel_error_pct: it needs an odometer"),
        ("stops: [{name: D}]", r"stops\[0\].name: Three stops has no stop 'D'"),
        ("stops: [{name: B}, {name: b}]", r"stops\[1\].name: b has a row already"),
    ],
)
def test_bad_ranges_are_refused_by_file_and_field(tmp_path, capsys, text, cause):
    (path := tmp_path / "r.yaml").write_text(f"railglide_campaign: 1\n{text}\n")
    with pytest.raises(InputError, match=f"r.yaml: .*{cause}"):
        campaign(capsys, FILE, SHEET, "--ranges", path)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((FILE,), "give a TRAIN"),
        ((FILE, FILE, "--family", "metro"), "give no LINE"),
        ((FILE, FILE, "--ranges", FILE), "not a campaign's ranges"),
        ((FILE, FILE, "--journal", FILE), "also an input"),
        (("--ranges", RANGES), "--ranges needs LINE"),
        (("--plant", "x.fmu"), "--plant needs LINE"),
        (("--run", 1, "--journal", "j"), "give no --scheduler or --journal"),
    ],
)
def test_options_that_do_not_go_together_are_refused(capsys, words, cause):
    with pytest.raises(InputError, match=cause):
        campaign(capsys, *words)
