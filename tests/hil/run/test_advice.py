"""`das` mode in closed loop with simulated drivers."""

import asyncio
from dataclasses import replace
from itertools import groupby, pairwise

import pytest

import railglide
from railglide.model.line import Restriction, Tunnel
from railglide.model.train import NO_FORCE, Davis, ForceCurve
from railglide.units import KMH
from railglide_hil.run import conditions as c
from railglide_hil.run.embedded import embedded_service
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.over_mqtt import run_over_mqtt
from railglide_hil.run.results import DRIVER_TOLERANCES
from railglide_hil.run.sensors import RECEIVER
from railglide_hil.run.train_side import SATELLITE
from railglide_hil.vehicle.drivers import DRIVERS
from railglide_hil.vehicle.track import binding_limits
from railglide_service.core.core import Core
from railglide_service.interface.events import StateTimeout
from railglide_service.interface.messages import Advice, Command, State
from tests.benchmarks import advice
from tests.support import cases
from tests.support.cab import Cab
from tests.support.recordings import EXACT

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
    ignoring, prompt = (drive(tables, driver).log.advice for driver in ("ignoring", "prompt"))

    def at(log, position):
        return next(each for each in log if each[0].position > position)

    assert at(ignoring, 600)[0].speed > at(prompt, 600)[0].speed + 0.5
    brakes_at = [next(m for m, told in log if told.action == "brake") for log in (ignoring, prompt)]
    assert brakes_at[0].position < brakes_at[1].position - 20
    assert at(ignoring, 1510)[1].target_speed_ms == at(prompt, 1510)[1].target_speed_ms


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


def test_a_main_line_with_a_satellite_receiver(data):
    figures = advice.main_line(data, "Fribourg to Bern", seeds=[0])
    late, _, changes, share, dearer, *_ = (figure.value for figure in figures)
    assert (late < 5, changes < 1.2, share > 85, dearer) == (True, True, True, 0)


def test_a_weak_brake_is_applied_before_a_descent():
    """On 26 ‰ the full brake holds this train at no more than 67 km/h."""
    line = cases.line(stops=(0, 9000), gradients=((0, 0), (1500, -26), (7000, 0)))
    train = cases.train(
        empty_mass=1200e3,
        length=400.0,
        resistance=Davis(15e3, 0.0, 39.0),
        traction=ForceCurve.flat(300e3, 4e6),
        regen=NO_FORCE,
        friction=ForceCurve((0.0, 11.1, 27.8), (520e3, 340e3, 200e3)),
    )
    options = {"sensors": SATELLITE, "driver": DRIVERS["prompt"]}
    run = run_in_process(line, train, cases.timetable([600]), **options)
    assert (run.failure, run.max_overspeed) == (None, 0)
    assert next(at.position for at, told in run.log.advice if told.action == "brake") < 1900


def test_advice_outlasts_a_short_tunnel_and_is_withdrawn_in_a_long_one():
    line = replace(LINE, tunnels=(Tunnel(600.0, 800.0), Tunnel(2900.0, 3700.0)))
    run = run_in_process(
        line, TRAIN, TIMETABLE, sensors=replace(RECEIVER, reception=EXACT), driver=DRIVERS["prompt"]
    )
    advised = [moment for moment, _ in run.log.advice]
    ((before, after),) = ((a, b) for a, b in pairwise(advised) if b.time - a.time > 1.5)
    assert 3100 < before.position < 3500
    assert 3700 < after.position < 4000
    assert [status.state for _, status in run.log.statuses if status.withdraws_advice] == [
        "degraded"
    ]


@pytest.mark.parametrize(("error", "says_so"), [(8.0, True), (0.3, False)])
def test_the_ato_says_when_the_position_is_too_poor_to_stop_by(tables, error, says_so):
    cab = Cab(tables)
    cab.run(3, position_error_m=error)
    assert ("too poor to stop by" in cab.core.status.reason) == says_so
