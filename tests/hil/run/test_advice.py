"""`das` mode in closed loop with simulated drivers."""

import asyncio
from dataclasses import replace
from itertools import groupby

import pytest

import railglide
from railglide.model.line import Restriction
from railglide.units import KMH
from railglide_hil.run import conditions as c
from railglide_hil.run.embedded import embedded_service
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.results import DRIVER_TOLERANCES
from railglide_hil.run.train_side import SATELLITE
from railglide_hil.vehicle.drivers import DRIVERS
from railglide_hil.vehicle.track import binding_limits
from railglide_service.core.core import Core
from railglide_service.interface.events import StateTimeout
from railglide_service.interface.messages import Advice, Command, State
from tests.benchmarks import advice
from tests.support import cases

LINE = cases.line(
    stops=(0, 1500, 4200, 5600),
    limits=((0, 84), (2300, 52), (2700, 77)),
    gradients=((0, 3), (1800, -12), (3000, 8), (4300, 0)),
)
TRAIN, TIMETABLE = cases.train(), cases.timetable([115, 200, 115])


@pytest.fixture(scope="module")
def tables():
    return railglide.build_tables(LINE, TRAIN)


def drive(tables, driver="prompt", **options):
    options = {"sensors": SATELLITE, "driver": DRIVERS[driver], "tables": tables, **options}
    return run_in_process(LINE, TRAIN, TIMETABLE, **options)


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_driver_keeps_the_timetable_on_steady_advice(tables, driver):
    run = drive(tables, driver)
    assert run.faults(DRIVER_TOLERANCES) == []
    assert not run.log.notches
    shown = [list(group) for _, group in groupby(run.log.advice, lambda seen: seen[1].action)]
    assert sum(len(spell) < 3 for spell in shown[:-1]) <= 1


@pytest.mark.parametrize("mode", ["das", "ato"])
def test_targets_are_round_and_never_above_a_limit(tables, mode):
    limits = binding_limits(LINE, TRAIN)
    run = drive(tables) if mode == "das" else run_in_process(LINE, TRAIN, TIMETABLE, tables=tables)
    for moment, told in run.log.advice:
        steps = told.target_speed_ms / (5 * KMH)
        assert steps == pytest.approx(round(steps))
        assert told.target_speed_ms <= limits.at(moment.position)


def test_the_brake_is_announced_before_it_is_advised(tables):
    told = [told for _, told in drive(tables).log.advice]
    first = next(k for k, advice in enumerate(told) if advice.action == "brake")
    countdown = told[first - 15 : first]
    assert {advice.next_action for advice in countdown} == {"brake"}
    assert countdown[0].next_in_m > 120
    assert countdown[-1].next_in_m < 30


def test_it_waits_with_a_countdown_and_estimates_the_energy(tables):
    run = drive(tables)
    first = run.log.advice[0][1]
    assert (first.action, first.departure_in_s) == ("wait", pytest.approx(5))
    assert run.log.advice[-1][1].energy_j == pytest.approx(run.energy.net, rel=0.15)


def test_a_driver_who_ignored_it_gets_other_advice_but_the_train_is_not_thought_changed(tables):
    def first_leg(driver):
        return [told for moment, told in drive(tables, driver).log.advice if moment.position < 1400]

    ignoring = first_leg("ignoring")
    assert min(told.arrival_error_s for told in ignoring) < -2
    assert min(told.arrival_error_s for told in first_leg("prompt")) > -2


def test_a_restriction_and_a_signal_are_advised(tables):
    events = (
        c.Event(c.Restrictions((Restriction(900, 1000, 32 * KMH),)), position=300),
        c.Event(c.Authority(3500), position=2000),
        c.Event(c.Authority(None), position=3400, delay=40),
    )
    run = drive(tables, conditions=c.Conditions(events=events))
    assert (run.failure, run.max_overspeed) == (None, 0)
    before = {
        (told.action, round(told.target_speed_ms / KMH), moment.position // 500 * 500)
        for moment, told in run.log.advice
    }
    assert {("brake", 30, 500), ("brake", 0, 3000), ("wait", 0, 3000)} <= before


def test_no_event_ever_brings_a_command(tables):
    core = Core(tables, "das")
    states = (State(seq=k, time=t, position_m=9, speed_ms=3) for k, t in enumerate((0, 1, 500)))
    outputs = [output for event in (*states, StateTimeout()) for output in core.step(event)]
    assert sum(isinstance(output, Advice) for output in outputs) == 3
    assert not any(isinstance(output, Command) for output in outputs)


def test_a_driver_is_advised_through_a_broker(tables):
    async def run():
        async with embedded_service(tables, "7", mode="das") as broker:
            timetable = replace(TIMETABLE, calls=TIMETABLE.calls[:2])
            options = {"sensors": SATELLITE, "driver": DRIVERS["prompt"]}
            return await run_over_mqtt(LINE, TRAIN, timetable, broker, "7", **options)

    assert asyncio.run(run()).faults(DRIVER_TOLERANCES) == []


def test_the_yizhuang_line_meets_its_targets(data):
    figures = advice.yizhuang(data, drivers=["prompt"], seeds=[0])
    assert [figure.cells for figure in figures if not figure.met] == []
