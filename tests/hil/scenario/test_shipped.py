"""The scenarios that ship: each file's own checks, and the point of each stated again."""

import asyncio
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from railglide.units import KMH
from railglide_hil.run.conditions import Conditions, Disorder, Event, Misreport
from railglide_hil.scenario.file import load_scenario, shipped_names
from railglide_hil.scenario.runner import faults_of, run_scenario, run_scenario_over_mqtt
from tests.support.bench import FIXTURE


@cache
def run(name):
    return run_scenario(load_scenario(name))


def speeds(name, start, end):
    trace = run(name).trace
    return trace.speed[(start <= trace.position) & (trace.position <= end)] / KMH


def notches(name, start=0, end=np.inf):
    return [notch for at, notch in run(name).log.notches if start <= at.position <= end]


def degraded(name):
    return [status.reason for _, status in run(name).log.statuses if status.state == "degraded"]


def on_the_mark(name):
    return run(name).failure is None and run(name).max_stop_error <= 0.3


@pytest.mark.parametrize("name", shipped_names())
def test_what_must_hold_holds(name):
    assert faults_of(load_scenario(name), run(name)) == []
    assert not [reason for reason in degraded(name) if "internal error" in reason]


def test_a_sudden_restriction_gets_the_full_brake_and_a_reason():
    name = "sudden-restriction"
    assert set(notches(name, 400, 560)) == {-7}
    assert "limit of 40 km/h ahead" in degraded(name)[0]
    assert speeds(name, 900, 1200).max() > 50
    assert on_the_mark(name)


def test_engaged_too_fast_it_brakes_in_the_first_command():
    assert notches("engaged-too-fast")[0] < 0


def test_a_hair_over_the_limit_is_no_fault():
    assert degraded("speed-a-hair-over") == []


def test_it_coasts_through_a_neutral_section_stops_and_restarts():
    name = "neutral-section"
    assert max(notches(name, 600, 700)) <= 0
    assert speeds(name, 600, 700).min() > 0
    assert speeds(name, 700, 740).min() == 0
    assert run(name).stops[0].past_authority == 0
    assert on_the_mark(name)


def test_only_its_hint_keeps_a_train_from_standing_at_an_authority():
    scenario = load_scenario("timed-approach")
    events = [
        replace(e, action=replace(e.action, clears_in=None)) for e in scenario.conditions.events
    ]
    blind = run_scenario(replace(scenario, conditions=Conditions(events=tuple(events))))
    assert (
        blind.trace.speed[(blind.trace.position > 900) & (blind.trace.position < 1000)].min() == 0
    )
    assert run("timed-approach").energy.net < blind.energy.net


def test_a_slow_brake_holds_a_low_limit_downhill():
    held = speeds("slow-brake-downhill", 100, 1400)
    assert 15 <= held.min() <= held.max() <= 20


def test_weak_brakes_downhill_neither_overrun_nor_crawl():
    result = run("weak-brakes-downhill")
    assert on_the_mark("weak-brakes-downhill")
    trace = result.trace
    begins = trace.time[trace.position < trace.position[-1] - 0.5][-1]
    assert result.stops[0].arrived_at - begins < 3


def test_slow_uphill_it_powers_again_and_never_rolls_back():
    assert max(notches("slow-uphill")) > 0
    assert run("slow-uphill").trace.speed.min() == 0
    assert on_the_mark("slow-uphill")


def test_a_steady_speed_is_held_without_hunting():
    held = notches("steady-cruise", 400, 3400)
    assert np.count_nonzero(np.diff(held)) <= 6 * len(held) / 600
    assert min(held) >= 0


@pytest.mark.parametrize("name", ["short-downhill", "fading-brakes-stated", "fading-brakes-untold"])
def test_it_stops_on_the_mark(name):
    assert on_the_mark(name)


def test_disordered_states_teach_the_service_nothing():
    """The run is the same to the last bit as one in which those states were never sent."""
    scenario = load_scenario("disordered-states")
    lost = []
    for event in scenario.conditions.events:
        if isinstance(event.action, Misreport):
            lost.append(event.time)
        elif event.action.kind == "reorder":
            lost += list(event.time + np.arange(0, event.action.duration - 0.1, 0.2))
    gaps = Conditions(events=tuple(Event(Disorder("silence", 0.05), time) for time in lost))
    without = run_scenario(replace(scenario, conditions=gaps))
    assert len(lost) == 41
    assert np.array_equal(without.trace, run("disordered-states").trace)


async def test_a_scenario_runs_through_a_broker(broker):
    scenario = load_scenario(FIXTURE)
    result = await run_scenario_over_mqtt(scenario, broker)
    assert faults_of(scenario, result) == []


def test_a_silence_reaches_the_watchdog_through_a_broker():
    scenario = load_scenario("silent-telemetry")
    assert faults_of(scenario, asyncio.run(run_scenario_over_mqtt(scenario))) == []
