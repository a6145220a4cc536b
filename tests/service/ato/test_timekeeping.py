"""What a known train, a price ceiling and an allowance for lateness are worth."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from railglide import build_tables
from railglide.model.train import KnownWithin
from railglide_hil import run_in_process
from railglide_hil.run.conditions import Conditions
from railglide_hil.run.realistic import METRO_SENSORS, as_metro
from railglide_hil.run.train_side import Sensors, Start
from railglide_service.core.core import Core
from railglide_service.estimation.train_model import Motion
from railglide_service.guidance.lookup import Pricing
from railglide_service.guidance.table_manager import TableManager
from railglide_service.interface.messages import Journey, JourneyStop, Plan, State
from railglide_service.journey.next_stop import PlanRequest
from tests.support import cases


def late_by_22_s(may_be_late):
    line = cases.line(stops=range(0, 6001, 1500))
    return run_in_process(
        line,
        cases.train(),
        cases.timetable([115] * 4, dwell=15),
        sensors=Sensors(5),
        start=Start(0.0, time=22.0),
        conditions=Conditions(may_be_late=may_be_late),
    )


def test_a_delay_that_is_spread_over_four_legs_saves_5_percent():
    at_once, spread = late_by_22_s(0.0), late_by_22_s(30.0)
    errors = [stop.arrival_error for stop in spread.stops]
    assert errors == pytest.approx([16.5, 11, 5.5, 0], abs=2)
    assert spread.faults() == []
    assert spread.energy.net < 0.95 * at_once.energy.net


def test_an_allowance_is_not_exceeded_and_the_advice_tells_the_true_lateness():
    run = late_by_22_s(8.0)
    first, second, *_, last = (stop.arrival_error for stop in run.stops)
    assert (first, last) == pytest.approx((8, 0), abs=2)
    assert last + 1 < second < first - 1
    told = [advice.arrival_error_s for at, advice in run.log.advice if 700 < at.position < 900]
    assert told == pytest.approx([8] * len(told), abs=2)


def test_a_train_that_is_well_known_has_no_slow_first_leg():
    line, sheet = cases.line(stops=(0, 1500, 3000)), as_metro(cases.train())
    known = replace(sheet, known_within=KnownWithin(traction=0.02, brake=0.02, wheel=0.002))
    sensors = replace(METRO_SENSORS, wheel_error=0.0)
    runs = (
        run_in_process(line, t, cases.timetable([60, 60]), sensors=sensors) for t in (sheet, known)
    )
    unknown, known = (run.stops[0].run_time - run.stops[1].run_time for run in runs)
    assert known < 0.5 < 1 < unknown


def flat_out_with_a_wheel(scale, error):
    line, sheet = cases.line(stops=(0, 1500, 3000)), as_metro(cases.train())
    known = KnownWithin(traction=0.02, brake=0.02, wheel=0.021)
    train = replace(sheet, known_within=known, wheel_scale=scale)
    sensors = replace(METRO_SENSORS, wheel_error=error)
    return run_in_process(line, train, cases.timetable([60, 60]), sensors=sensors)


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_a_measured_wheel_slows_the_first_leg_by_no_more_than_it_reads_high(error):
    runs = [flat_out_with_a_wheel(scale, error) for scale in (None, 1 + error)]
    unknown, known = (run.stops[0].run_time - run.stops[1].run_time for run in runs)
    assert abs(known) < 0.5 + max(error, 0) * runs[1].stops[1].run_time
    assert (unknown > known + 0.5) == (error > 0)  # it makes an unknown train slower still
    assert runs[1].max_overspeed == 0
    assert not any(status.faults for _, status in runs[1].log.statuses)


def test_a_wheel_scale_does_no_harm_after_the_odometer_is_corrected():
    run = flat_out_with_a_wheel(1.02, 0.0)
    assert run.max_overspeed == 0
    assert run.max_stop_error < 0.3


def test_the_status_names_a_wheel_scale_that_the_balises_contradict():
    train = replace(as_metro(cases.train()), wheel_scale=0.99)
    sensors = replace(METRO_SENSORS, wheel_error=0.01)
    run = run_in_process(cases.line(), train, cases.timetable([110]), sensors=sensors)
    said = [status.reason for _, status in run.log.statuses if "wheel" in status.faults]
    assert "wheel_scale_pct is 99.0, but the balises show 101.0" in said[0]


def test_a_wheel_scale_is_not_applied_to_states_that_come_from_no_odometer():
    line, sheet = cases.line(), cases.train()
    runs = (
        run_in_process(line, train, cases.timetable([110]))
        for train in (sheet, replace(sheet, wheel_scale=1.02))
    )
    assert len({run.energy.net for run in runs}) == 1


def test_a_dear_second_is_let_go_and_a_cheap_one_is_not():
    tables = build_tables(cases.line(), cases.train())
    fastest, pricing = tables.legs[0].fastest_time, Pricing(0.7, 0.3, 12, 0.02, True, False)

    def error(seconds):
        manager, start = TableManager(tables, 0.0, None), Motion(0.0, 0.0, 0.0)
        task = PlanRequest(1500.0, seconds)
        manager.review(task, tables.margins, start, 0.0)
        return manager.look_up(task, start, pricing).arrival_error

    assert 0.5 < error(fastest + 0.1) <= 0.7
    assert error(1.4 * fastest) == pytest.approx(0.0, abs=0.02)


def test_a_train_that_is_about_to_halt_short_of_the_mark_has_a_plan_with_true_times():
    tables, ends = build_tables(cases.line(), as_metro(cases.train())), []
    stops = JourneyStop(position_m=0, departure=0), JourneyStop(position_m=1500, arrival=100)
    for short, slowing in product((0.05, 0.1, 0.2, 0.4), (0.3, 0.6)):
        core = Core(tables)
        core.step(Journey(id="a", stops=stops))
        for seq, left in enumerate(np.linspace(4, 0, 21).tolist()):
            motion = {
                "position_m": 1500 - short - slowing * left**2 / 2,
                "speed_ms": slowing * left,
            }
            outputs = core.step(State(seq=seq, time=100 - left, **motion))
            ends += [each.time[-1] for each in outputs if isinstance(each, Plan) and each.time]
    assert ends == pytest.approx([100] * len(ends), abs=5)
