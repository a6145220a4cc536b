"""Advice, what comes next and the plan tell one story, frame by frame, through whole runs."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import railglide
from railglide.model.line import Restriction
from railglide.model.timetable import Window
from railglide.units import KMH
from railglide_hil.run import conditions as c
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.sensors import SATELLITE
from railglide_hil.vehicle.drivers import DRIVERS
from railglide_service.core.core import Core
from railglide_service.guidance.style import Style
from railglide_service.interface.events import Job, Keep, Started
from railglide_service.interface.messages import Advice, Journey, JourneyStop, Limits, Plan, State
from tests.support import cases, story

METRO = cases.line(
    stops=(0, 1500, 4200, 5600),
    limits=((0, 84), (2300, 52), (2700, 77)),
    gradients=((0, 3), (1800, -12), (3000, 8), (4300, 0)),
)
MAIN_LINE = cases.line(
    stops=(0, 4200, 16_000),
    limits=((0, 120), (7000, 90), (8200, 140), (15_300, 60)),
    gradients=((0, 2), (5000, -9), (9000, 7), (12_000, -4)),
)
SLOW = Restriction(4700, 4900, 40 * KMH)
# The wait at the signal makes the train late, and then a restriction comes and goes.
EVENTS = (
    c.Event(c.Authority(3500), position=2000),
    c.Event(c.Authority(None), position=3400, delay=60),
    c.Event(c.Restrictions((SLOW,)), position=3900),
    c.Event(c.Restrictions((Restriction(5300, 5400, 50 * KMH),)), position=4750),
)


def case_of(name):
    line, train = (METRO, cases.train()) if name == "metro" else (MAIN_LINE, regional())
    return line, train, with_supplement(line, train, 12, None, None)


def regional():
    return railglide.load_train("example:regional")


@pytest.fixture(scope="module", params=["metro", "main line"])
def watched(request):
    options = {"sensors": SATELLITE, "driver": DRIVERS["prompt"]}
    return story.watched(*case_of(request.param), conditions=c.Conditions(events=EVENTS), **options)


@pytest.fixture(scope="module")
def automatic():
    return story.watched(*case_of("metro"), conditions=c.Conditions(events=EVENTS))


def test_the_action_is_on_the_strip_and_was_announced(watched):
    run, frames = watched
    assert (run.failure, run.max_overspeed) == (None, 0)
    assert [stop.past_authority for stop in run.stops] == [0] * len(run.stops)
    assert np.mean(story.on_the_strip(frames)) >= 0.99
    news = [
        moment.time + frames[0].advice.time - run.log.advice[0][0].time
        for moment, _ in run.log.events
    ]
    foreseen = [
        (told.action, was_next)
        for told, was_next in story.changes(frames)
        if not any(0 <= told.time - time <= story.ANNOUNCED_S + 1 for time in news)
    ]
    assert np.mean([was_next for _, was_next in foreseen]) >= 0.95
    assert ("brake", False) not in foreseen


def check_the_authority(frames):
    before = [f for f in frames if f.plan.authority_m == 3500 and f.plan.position_m]
    assert all(f.plan.ends_at == "authority" for f in before)
    assert all(3450 < f.plan.position_m[-1] < 3500 and not f.plan.speed_ms[-1] for f in before)
    assert {(f.plan.stop_m, f.plan.stop_name) for f in before} == {(4200, before[0].plan.stop_name)}
    told = {(f.advice.action, f.advice.reason) for f in before}
    assert {("brake", "authority"), ("wait", "authority")} <= told
    assert ("brake", "authority") in {(f.advice.next_action, f.advice.next_reason) for f in before}
    held = [f.advice for f in before if f.advice.action == "wait"]
    assert {(each.departure_in_s, each.next_action) for each in held} == {(None, None)}


def check_the_restrictions(frames):
    slow = [
        f for f in frames if f.plan.restrictions and f.plan.restrictions[0].from_m == SLOW.start
    ]
    through = [f for f in slow if f.plan.position_m and f.plan.position_m[-1] > SLOW.end]
    too_fast = [np.interp(4850, f.plan.position_m, f.plan.speed_ms) > SLOW.speed for f in through]
    assert not any(
        is_so
        for f, is_so in zip(through, too_fast, strict=True)
        if f.advice.time >= through[0].advice.time + 2
    )
    lifted = next(f for f in frames if f.advice.time >= slow[-1].advice.time + 2)
    assert lifted.advice.arrival_error_s > 10
    assert np.interp(4950, lifted.plan.position_m, lifted.plan.speed_ms) > SLOW.speed + 2


def test_an_authority_is_announced_like_a_stop_and_ends_the_plan(watched):
    check_the_authority(watched[1])


def test_the_plan_follows_new_limits_on_a_late_train(watched):
    check_the_restrictions(watched[1])


def test_the_ato_tells_the_same_story(automatic):
    check_the_authority(automatic[1])
    check_the_restrictions(automatic[1])
    assert np.mean(story.on_the_strip(automatic[1])) >= 0.99
    told = [frame.advice for frame in automatic[1]]
    assert {each.next_action for each in told if each.reason == "departure"} == {"accelerate"}
    stops = [(a, b) for a, b in pairwise(told) if (a.action, a.target_speed_ms) == ("brake", 0)]
    assert {b.target_speed_ms for a, b in stops if a.speed_ms > 2} == {0}


def outputs_of(core, *events):
    found = []
    for event in events:
        for output in core.step(event):
            found += core.step(output.run()) if isinstance(output, Job) else [output]
    return found


def last(kind, outputs):
    return [each for each in outputs if isinstance(each, kind)][-1]


def journey_of(start, end):
    stops = JourneyStop(position_m=start, departure=0), JourneyStop(position_m=end, arrival=115)
    return Journey(id="j", stops=stops)


def states(start, way, since, count=12):
    return [
        State(seq=since + k, time=since + k, position_m=start + way * 15 * k, speed_ms=15)
        for k in range(count)
    ]


@pytest.fixture(scope="module")
def tables():
    return railglide.build_tables(METRO, cases.train())


@pytest.mark.parametrize("mode", ["das", "ato"])
@pytest.mark.parametrize("way", [1, -1])
def test_the_first_advice_after_a_restart_is_right_or_absent(tables, mode, way):
    """With 1,000 m to go at 150 s, the train cannot be less than 80 s late."""
    journey = journey_of(*(0, 1500)[::way])
    outputs = outputs_of(Core(tables, mode), journey, *states(750 - way * 250, way, 150))
    late = [each.arrival_error_s for each in outputs if isinstance(each, Advice) and each.limit_ms]
    assert len(late) > 3
    assert min(late) > 80


@pytest.mark.parametrize("way", [1, -1])
def test_the_plan_has_the_limits_that_the_service_holds(tables, way):
    core, authority = Core(tables, "das"), 750 + way * 400
    closed = {"from_m": 100.0, "to_m": 120.0, "speed_ms": 9.0}
    held = Limits(seq=5, authority_m=authority, restrictions=[closed])
    ignored, journey = Limits(seq=4, restrictions=()), journey_of(*(0, 1500)[::way])
    plan = last(Plan, outputs_of(core, journey, held, ignored, *states(750 - way * 250, way, 40)))
    assert (plan.authority_m, [r.model_dump() for r in plan.restrictions]) == (authority, [closed])
    assert 0 < way * (authority - plan.position_m[-1]) < 30


def test_the_energy_of_a_journey_survives_a_restart(tables):
    core = Core(tables, "das")
    faster = [
        State(
            seq=k,
            time=k,
            position_m=0.3 * min(k, 25) ** 2 + 15 * max(k - 25, 0),
            speed_ms=0.6 * min(k, 25),
        )
        for k in range(40)
    ]
    outputs = outputs_of(core, Started("a"), journey_of(0, 1500), *faster[:35])
    again = outputs_of(
        Core(tables, "das"), Started("b", kept=last(Keep, outputs).content()), *faster[35:]
    )
    assert last(Advice, again).energy_j == pytest.approx(last(Advice, outputs).energy_j, rel=0.1)
    assert last(Advice, again).energy_j > 2e7


@pytest.mark.parametrize("driver", ["prompt", "slow"])
@pytest.mark.parametrize("obstacle", ["none", "authority", "closure"])
def test_a_driver_stops_a_train_with_an_air_brake(driver, obstacle):
    line = cases.line(stops=(0, 6200), limits=((0, 110), (5750, 60)))
    train = railglide.load_train("example:freight")
    orders = {
        "none": (),
        "authority": (c.Authority(3300), c.Authority(None)),
        "closure": (c.Restrictions((Restriction(3300, 3400, 0),)), c.Restrictions(())),
    }[obstacle]
    events = tuple(c.Event(order, time) for order, time in zip(orders, (10, 400), strict=False))
    options = {
        "sensors": SATELLITE,
        "driver": DRIVERS[driver],
        "conditions": c.Conditions(events=events),
    }
    run = run_in_process(line, train, with_supplement(line, train, 12, None, None), **options)
    (stop,) = run.stops
    assert (stop.overspeed, stop.past_authority, abs(stop.stop_error) < 3) == (0, 0, True)
    assert (np.interp(390, run.trace.time, run.trace.position) < 3300) == bool(orders)


def test_the_conventional_driver_and_the_advised_one_keep_passing_times():
    line, train = cases.line(stops=(0, 4000), limits=((0, 120),)), regional()
    passes = Window(600, 150, 150), Window(2600, 235, 235)
    timetable = replace(cases.timetable([350]), passes=passes)
    cruised = run_in_process(line, train, timetable, style=Style.CRUISE)
    advised = run_in_process(line, train, timetable, sensors=SATELLITE, driver=DRIVERS["prompt"])
    for run in (cruised, advised):
        passed = np.interp([600, 2600], run.trace.position, run.trace.time)
        assert passed == pytest.approx([150, 235], abs=3)
    assert advised.energy.net < 1.05 * cruised.energy.net
    told = [each for _, each in advised.log.advice if each.action != "wait"]
    assert min(each.target_speed_ms for each in told if each.action != "brake") >= 10 * KMH
    assert sum(a.action != b.action for a, b in pairwise(told)) <= 10


def test_a_stop_that_ends_on_a_steep_fall_is_advised_in_time_for_even_braking():
    line = cases.line(stops=(0, 2500), limits=((0, 80),), gradients=((0, 0), (1300, -35)))
    events = c.Event(c.Authority(1500), time=0), c.Event(c.Authority(None), time=150)
    options = {
        "sensors": SATELLITE,
        "driver": DRIVERS["prompt"],
        "conditions": c.Conditions(events=events),
    }
    run = run_in_process(line, cases.train(), cases.timetable([120]), **options)
    at, _ = next(each for each in run.log.advice if each[1].reason == "authority")
    on_the_fall = 0.85 * 1.0 - 0.035 * 9.81
    assert at.speed**2 / (2 * (1500 - at.position - story.LEAD_S * at.speed)) < 1.1 * on_the_fall
    assert run.stops[0].past_authority == 0


def test_a_leg_with_no_time_to_spare_is_advised_flat_out():
    line, train = cases.line(stops=(0, 900), limits=((0, 70),)), cases.train()
    run = run_in_process(
        line, train, cases.timetable([60]), sensors=SATELLITE, driver=DRIVERS["prompt"]
    )
    assert run.stops[0].top_speed > 67 * KMH
    assert "coast" not in {told.action for at, told in run.log.advice if at.position < 500}


def test_a_train_for_which_no_table_can_be_built_is_still_said_to_wait(tables):
    def planner(*_):
        raise ArithmeticError

    standing = [State(seq=k, time=k / 2, position_m=1500, speed_ms=0) for k in range(9)]
    outputs = outputs_of(Core(tables, "ato", planner), journey_of(1500, 0), *standing)
    assert last(Advice, outputs).action == "wait"
