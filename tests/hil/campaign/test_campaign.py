"""The campaign: what it draws, how it judges, and a small one in full."""

import json
import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from railglide.model.line import Restriction
from railglide.model.train import NO_FORCE
from railglide_hil import RunResult, SimulatedTrain, Trace
from railglide_hil.campaign.generate import draw
from railglide_hil.campaign.html import page
from railglide_hil.campaign.judge import (
    JudgedStop,
    Trial,
    earliest_power,
    judge,
    seeds_of,
    try_seed,
    try_seeds,
)
from railglide_hil.campaign.paired import Leg, differences
from railglide_hil.campaign.summary import Summary
from railglide_hil.run.conditions import Authority, Restrictions
from railglide_hil.run.results import Log, Moment
from tests.support import cases
from tests.support.bench import LINE, on_the_bench, railglide, sprints
from tests.support.vehicles import PROMPT


def test_draws_reach_the_ends_of_their_ranges_and_tell_the_service_nothing():
    cases = [draw(seed) for seed in range(60)]
    for name, ends in {
        "mass": (0.88, 1.15),
        "resistance": (0.7, 1.3),
        "brakes": (0.9, 1.05),
        "dead_time": (0.3, 0.5),
        "lag": (0.3, 0.5),
    }.items():
        values = [getattr(case.deviation, name) for case in cases]
        assert (min(values), max(values)) == ends
    platforms = [c.line.gradients.at(stop.position) for c in cases for stop in c.line.stops]
    assert (min(platforms), max(platforms)) == approx((-0.035, 0.035))
    assert {(c.train.dead_time, c.train.lag) for c in cases} == {(0.4, 0.4)}
    assert len({(c.train.length > 0, c.train.friction == NO_FORCE) for c in cases}) == 4
    assert {c.sensors.rate_hz for c in cases} == {5, 10}
    assert {type(e.action) for c in cases for e in c.conditions.events} == {Authority, Restrictions}
    assert draw(7) == cases[7]


def sprint_s(metres):
    """At 1 m/s², and with 95 % of that to brake."""
    return math.sqrt(2 * metres * (1 + 1 / 0.95))


START_S = 0.8 + 1 / (2 * PROMPT.max_jerk)


def judged(*events, booked=24.0):
    """A sprint over 100 m, which the bench drives in 20 s."""
    run, _ = on_the_bench()
    stop = replace(run.stops[0], arrival_error=20 - booked, jerk=0.5)
    run = replace(run, stops=(stop,), log=Log(list(events), [], [], []))
    return judge(0, replace(draw(0), line=LINE, actual=PROMPT), run).stops[0]


def test_spare_time_counts_from_the_doors_and_from_events_that_cost_time():
    spare = approx(24 / (START_S + sprint_s(100)) - 1, abs=1e-3)
    assert judged().spare == spare
    harmless = Restrictions((Restriction(40, 60, 14.0),))
    assert judged((Moment(10, 0, 0), harmless)).spare == spare
    slow = Restrictions((Restriction(0, 100, 5.15),))
    fastest = START_S + 100 / 5 + 5 / 2 + 5 / 0.95 / 2
    assert judged((Moment(-1, 0, 0), slow)).spare == approx(24 / fastest - 1, abs=1e-3)
    cleared = judged((Moment(14, 75, 0), Authority(None)))
    assert cleared.spare == approx(10 / sprint_s(25) - 1, abs=1e-3)


def test_only_an_arrival_with_time_to_spare_is_judged():
    late = replace(judged().result, arrival_error=2.1)
    assert JudgedStop(late, 0.02).faults == ["arrived 2.1 s late"]
    assert JudgedStop(late, 0.019).faults == []
    assert len(JudgedStop(replace(late, stop_error=-0.31, jerk=0.76), 0.0).faults) == 2


def test_a_crash_fails_its_run(monkeypatch):
    monkeypatch.setattr("railglide_hil.campaign.judge.drive", lambda *_: 1 / 0)
    summary = Summary([try_seed(3)])
    assert "ZeroDivisionError" in summary.text()
    assert (summary.fields()["passed"], summary.unreached) == (False, 5)


def never_ended(seed, **figures):
    """A run whose first leg ends 75 m short of its stop."""
    run, _ = on_the_bench(driver=sprints(0, seconds=5))
    run = replace(run, unfinished=replace(run.unfinished, **{"jerk": 0.5} | figures))
    return judge(seed, replace(draw(0), line=LINE, actual=PROMPT), run)


@pytest.mark.parametrize(
    ("key", "figures", "worst"),
    [
        ("rollback_m", {"rollback": 4.0}, 4),
        ("overspeed_kmh", {"overspeed": 2.5}, 9),
        ("past_authority_m", {"past_authority": 12.0}, 12),
        ("trips", {"trips": 1}, 1),
        ("interventions", {"interventions": 3}, 3),
        ("jerk_ms3", {"jerk": 0.9}, 0.9),
        ("early_departure_s", {"early_departure": 2.0}, 2),
    ],
)
def test_a_leg_that_never_ends_counts_in_the_table(key, figures, worst):
    summary = Summary([Trial(1, "", (judged(booked=20.0),), None), never_ended(2, **figures)])
    checks = summary.fields()["checks"]
    assert (checks[key]["worst"], checks[key]["run"]) == (approx(worst), 2)
    assert {name: check["failed"] for name, check in checks.items() if check["failed"]} == {key: 1}
    assert "<td>1 of 2</td>" in page(summary, "title")


def test_a_leg_that_never_ends_has_no_stop_and_no_arrival():
    summary = Summary([never_ended(2)])
    keys = ("stop_error_m", "arrival_error_s", "first_arrival_error_s", "jerk_ms3")
    assert [summary.finding(key).values for key in keys] == [[], [], [], [0.5]]
    assert (summary.unreached, summary.timed, summary.fields()["legs"]) == (5, 0, [])


def test_the_page_keeps_text_as_text_and_fetches_nothing():
    trial = Trial(1, "<script>Zürich & 北京", (judged(),), "<img src=x>")
    html = page(Summary([trial]), "</title><b>")
    assert "&lt;script&gt;Zürich &amp; 北京" in html
    assert not any(text in html for text in ("<script", "<img", "<b>", "http", "url("))


def test_a_small_campaign_passes_and_is_the_same_on_several_cores(tmp_path):
    xml, html = tmp_path / "out.xml", tmp_path / "out.html"
    options = ("--stops", "10", "--seed", "2", "--jobs", "2", "--junit", xml, "--html", html)
    done = railglide("hil", "campaign", *options, "--json")
    report = json.loads(done.stdout)
    summary = Summary(list(try_seeds(seeds_of(2, 10), jobs=1)))
    assert {trial.seed: trial.faults for trial in summary.failed} == {}
    assert summary.timed >= summary.stops / 2
    assert (done.returncode, report) == (0, summary.fields() | {"against": {}})
    suite = ElementTree.parse(xml).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "0")
    assert html.read_text(encoding="utf-8").count("<svg") == 3


def test_two_variants_are_compared_on_the_same_legs(tmp_path):
    options, saved = ("hil", "campaign", "--stops", "10", "--calm", "--json"), tmp_path / "a.json"
    saved.write_text(railglide(*options).stdout)
    worse = "--tuning", "limit_margin_ms=1", "--tuning", "brake_reserve_share=0.3"
    other = railglide(*options, "--against", saved, *worse)
    found = json.loads(other.stdout)["against"]["energy_excess_pct"]
    assert 0 < found["low"] <= found["value"] - found["other"] <= found["high"]
    refused = railglide(*options, "--against", saved, "--family", "metro")
    assert (refused.returncode, "family: it is of default" in refused.stderr) == (2, True)


def test_the_interval_of_a_difference_covers_the_truth():
    def legs(excess):
        rest = {"leg": 1, "counts": True, "run_time_s": 60, "throughput_kwh": 100}
        rest |= {"stop_error_m": 0, "arrival_error_s": 0, "notch_changes": 0}
        return [Leg(run=run, excess_kwh=kwh, **rest) for run, kwh in enumerate(excess)]

    chance = np.random.default_rng(1)
    line, noise = chance.normal(10, 5, 400), chance.normal(0, 1, 400)
    found = differences(legs(line + 0.5 + noise), legs(line))[0]
    assert (found.high - found.low) / 2 == approx(1.96 / math.sqrt(400), rel=0.15)
    assert found.low < 0.5 < found.high


@pytest.mark.parametrize(
    "options",
    [
        ("--plot", "run.png"),
        ("--stops", "0"),
        ("--tuning", "no_such=1"),
        ("--tuning", "past_m=nan"),
    ],
)
def test_bad_options_are_refused(options):
    assert railglide("hil", "campaign", *options).returncode == 2


def test_the_judge_allows_for_the_change_from_brake_to_power():
    """No train that keeps the jerk check is further on, or faster, than the judge's."""
    vehicle, rows = SimulatedTrain(cases.line(), train := cases.train(), 0.0, 15.0), []
    for step in range(100):
        # Full brake for 5 s, and then the greatest step that the check allows in each second.
        vehicle.demand(min(-1 + 0.75 * max(step // 10 - 4, 0), 1.0))
        vehicle.advance_to((step + 1) / 10)
        rows.append((vehicle.time, vehicle.position, vehicle.speed, 0, vehicle.force, 0, 0))
    run = RunResult((), Trace.of(rows))
    begins = earliest_power(train, run, Moment(*rows[49][:3]))
    assert begins.time == pytest.approx(5 + 0.4 + (1 + 10 / rows[49][2]) / 1.5 - 0.5, abs=0.01)
    judged = SimulatedTrain(
        cases.line(), replace(train, dead_time=0, lag=0), *begins[1:], begins.time
    )
    judged.demand(1.0)
    judged.advance_to(10.0)
    assert 0 <= judged.speed - vehicle.speed < 1
    assert 0 <= judged.position - vehicle.position < 4
