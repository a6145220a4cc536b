"""The bench's measurements, with scripted drivers whose results are known."""

import statistics
from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from railglide.model.line import Steps
from railglide.model.timetable import Call, Timetable
from railglide_hil.run.results import Tolerances
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import Sensors, Start
from railglide_service.interface.messages import Status
from tests.support.bench import EPOCH, LINE, closed_loop, drive, sprints
from tests.support.vehicles import PROMPT


def ready_at(states, time):
    return next(s.ready for s in states if s.time >= EPOCH + time - 1e-6)


def test_measures_a_known_run():
    train = replace(PROMPT, traction_efficiency=0.8, regen_efficiency=0.5, auxiliary_power=1e3)
    result, states = drive(sprints(0, 52), train=train)
    assert result.faults() == []
    assert [s.arrival_error for s in result.stops] == approx([0, 2], abs=1e-6)
    for stop in result.stops:
        assert (stop.stop_error, stop.run_time, stop.top_speed) == approx((0, 20, 10), abs=1e-6)
        assert stop.energy.net == approx(1e7 / 0.8 - 0.5 * 5e4 * 50 + 20e3)
        assert (stop.notch_changes, stop.jerk) == (2, approx(2.0))
    assert [ready_at(states, t) for t in (-1, 0, 20.5, 22, 49.9, 50)] == [0, 1, 1, 0, 0, 1]


def test_a_late_train_gets_its_least_dwell():
    result, states = drive(sprints(25, 61))
    assert [ready_at(states, t) for t in (59.8, 60.2)] == [False, True]
    assert result.faults() == ["B: arrived 25.0 s late", "C: arrived 11.0 s late"]
    assert result.faults(Tolerances(arrival_s=30)) == []


def test_an_early_departure_fails():
    assert drive(sprints(0, 48))[0].faults() == ["C: left 2 s before the doors closed"]


@pytest.mark.parametrize("departures", [(), (0,)], ids=["the origin", "a later stop"])
def test_a_train_that_never_left_did_not_leave_early(departures):
    result, _ = drive(sprints(*departures))
    assert (len(result.stops), result.unfinished.early_departure) == (len(departures), 0)
    assert result.faults() == [result.failure]


def test_an_early_departure_fails_on_a_leg_that_never_ends():
    result, _ = drive(sprints(-2, seconds=5))
    assert result.faults() == ["before B: left 2 s before the doors closed", result.failure]


def test_an_overrun_fails():
    assert drive(sprints(0, 50, seconds=10.1))[0].faults()[0] == "B: stopped 2.01 m past the mark"


def test_doors_stay_shut_short_of_the_mark_and_the_run_ends():
    result, states = drive(sprints(0, seconds=9.9))
    assert all(state.ready for state in states if state.time >= EPOCH)
    assert "never reached B" in result.failure
    assert "2.0 m before" in result.failure


def test_overspeed_is_caught_between_two_states():
    line = replace(LINE, limits=Steps((0.0, 68.4), (15.0, 7.9)))
    result, _ = drive(sprints(0, 50), line=line, sensors=Sensors(rate_hz=1))
    assert result.stops[0].overspeed == approx((2 * 31.6) ** 0.5 - 7.9)
    assert "over a limit" in result.faults()[0]


def test_the_top_speed_is_a_limit():
    result, _ = drive(sprints(0, 50), train=replace(PROMPT, max_speed=9.5))
    assert result.max_overspeed == approx(0.1)  # one step at full power, and the guard brakes
    assert result.stops[0].interventions > 0


def test_brakes_fully_at_the_instant_that_its_command_expires():
    result, _ = drive(lambda t: 5 if t in (0, 50) else None, validity=9.995)
    assert result.stops[0].stop_error == approx(9.995**2 - 100, abs=1e-6)


@pytest.mark.parametrize(
    ("notch", "gradient", "failure"),
    [(5, 0.0, "ran through B"), (0, 0.03, "running away backwards"), (6, 0.0, "notch 6")],
)
def test_a_hopeless_run_ends(notch, gradient, failure):
    line = replace(LINE, gradients=Steps((0.0,), (gradient,)))
    assert failure in drive(lambda t: notch, line=line)[0].failure


def test_a_failure_gives_the_services_own_reason():
    loop = closed_loop()
    loop.receive(Status(state="degraded", reason="no such stop"))
    loop.advance_to(1000)
    assert loop.result().failure.endswith("degraded (no such stop)")


def test_starts_under_way():
    result, _ = drive(lambda t: -7, start=Start(position=150, speed=10, time=61))
    assert [(s.stop.name, round(s.arrival_error, 6)) for s in result.stops] == [("C", 1)]
    assert result.faults() == []


def test_noise_is_seeded_and_leaves_the_measurements_alone():
    sensors = Sensors(position_noise_m=0.5, speed_noise_ms=0.1, seed=3)
    result, states = drive(sprints(0, 50), sensors=sensors)
    assert states == drive(sprints(0, 50), sensors=sensors)[1]
    assert result.max_stop_error < 1e-6
    standing = [s for s in states if 21 < s.time - EPOCH < 50]
    assert statistics.stdev(s.position_m for s in standing) == approx(0.5, rel=0.15)
    assert statistics.stdev(s.speed_ms for s in standing) == approx(0.1, rel=0.15)


def test_a_schedule_takes_its_direction_from_the_timetable():
    calls = (Call("B", None, 0.0), Call("A", 20.0, 50.0), Call("B", 70.0, None))
    back = Schedule.of(LINE, Timetable("t", calls))
    assert (back.direction, back.turned_back().direction, back.stop_count) == (-1, 1, 2)
