"""The core's answers to single events. Whole runs are tested on the bench."""

import math
import random
from itertools import accumulate

import pytest

from railglide.model.line import Restriction
from railglide_service.ato import situation
from railglide_service.core.core import train_only
from railglide_service.guidance import replan
from railglide_service.interface.events import (
    ExternalRestrictions,
    Job,
    NewLine,
    Refused,
    StateTimeout,
)
from railglide_service.interface.messages import Advice, Journey, Limits, Plan, State
from railglide_service.journey.progress import LEAST_STAND_S, Accuracy, Progress
from tests.support import cases
from tests.support.cab import JOURNEY, T0, Cab, held


def test_a_standing_train_is_held_without_a_journey_before_departure_and_until_ready(tables):
    idle = Cab(tables, journey=None)
    assert held(idle.run(5))
    assert (idle.core.status.state, idle.core.status.reason) == ("idle", "no journey")
    cab = Cab(tables, time=-10)
    assert held(cab.run(9.9))
    assert held(cab.run(5, ready=False))
    assert cab.run(0.5)[-1].notch > 0
    assert cab.core.status.state == "running"


def test_a_command_answers_its_state(tables):
    cab = Cab(tables, position=300, speed=12, time=40)
    command = cab.run(2)[-1]
    assert (command.seq, command.time) == (cab.seq, cab.time)
    assert command.effort == command.notch / 5 > 0
    assert cab.time + 0.5 < command.valid_until < cab.time + 2
    assert 12 < command.target_speed_ms <= 80 / 3.6


def test_advice_goes_out_at_most_twice_a_second_and_the_plan_ends_at_the_stop(tables):
    cab = Cab(tables, time=-5)
    cab.run(4)
    times = [output.time for output in cab.outputs if isinstance(output, Advice)]
    assert 6 <= len(times) <= 8
    plan = [output for output in cab.outputs if isinstance(output, Plan)][-1]
    assert (plan.position_m[-1], plan.speed_ms[-1]) == (1500, 0)
    assert plan.time[-1] == pytest.approx(T0 + 110, abs=1)


def test_a_train_that_matches_its_data_is_driven_from_the_stored_table_at_once(tables):
    cab = Cab(tables, position=300, speed=12, time=40, jobs=False)
    assert cab.run(1)[-1].notch > 0


@pytest.mark.parametrize(
    "limits",
    [
        {"restrictions": [{"from_m": 700, "to_m": 900, "speed_ms": 5}]},
        {"restrictions": [{"from_m": 0, "to_m": 900, "speed_ms": 10}]},
        {"restrictions": [{"from_m": 700, "to_m": 900, "speed_ms": 0}]},
        {"authority_m": 720},
        {"authority_m": 100},
    ],
)
def test_a_new_limit_counts_in_the_next_command_without_any_job(tables, limits):
    cab = Cab(tables, position=600, speed=15, time=60, jobs=False)
    assert cab.run(1.5)[-1].notch > 0
    cab.tell(Limits(**limits))
    assert cab.run()[0].notch == -7
    assert cab.core.status.state == "degraded"


def test_a_cancelled_journey_brakes_the_train(tables):
    cab = Cab(tables, position=600, speed=15, time=60)
    cab.run(1.5)
    cab.tell(Journey(id="none", stops=[]))
    assert held(cab.run(1))
    assert cab.core.status.state == "idle"
    assert [output for output in cab.outputs if isinstance(output, Plan)][-1] == Plan()


def test_doors_that_open_under_way_brake_the_train(tables):
    cab = Cab(tables, position=600, speed=15, time=60)
    cab.run(1.5)
    assert held(cab.run(1, ready=False))
    assert "not ready" in cab.core.status.reason


@pytest.mark.parametrize(
    "changes",
    [
        {"seq": 3},
        {"time": T0 + 50},
        {"position_m": 830.0},
        {"speed_ms": 40.0},
        {"position_m": 1e7},
    ],
)
def test_a_state_that_does_not_follow_gets_no_answer_and_teaches_nothing(tables, changes):
    clean, disturbed = (Cab(tables, position=600, speed=15, time=60) for _ in range(2))
    for cab in (clean, disturbed):
        cab.run(2)
    odd = {"seq": disturbed.seq + 1, "time": disturbed.time + 0.05, **changes}
    assert disturbed.tell(disturbed.state(**odd)) is None
    assert disturbed.run(2) == clean.run(2)


def test_one_state_from_the_far_future_gets_the_brake_and_blocks_nothing(tables):
    cab = Cab(tables, time=-100)
    cab.run(2)
    assert cab.tell(cab.state(seq=cab.seq + 1, time=T0 + 1e6)).notch == -7
    assert held(cab.run(2))


def test_a_train_computer_that_restarts_is_believed_after_a_second(tables):
    cab = Cab(tables, position=300, speed=12, time=40)
    cab.run(3)
    cab.seq = 0
    answered = [command is not None for command in cab.run(2)]
    assert answered == sorted(answered)
    assert 8 <= sum(answered) <= 10


def test_silence_brakes_and_degrades_until_the_next_state(tables):
    cab = Cab(tables, position=300, speed=12, time=40)
    cab.run(2)
    assert cab.tell(StateTimeout()).notch == -7
    assert cab.core.status.state == "degraded"
    cab.run()
    assert cab.core.status.state == "running"


def test_a_journey_off_the_line_leaves_the_last_in_force(tables):
    cab = Cab(tables, position=300, speed=12, time=40)
    cab.run(1)
    stops = [{"position_m": 0, "departure": T0}, {"position_m": 9000, "arrival": T0 + 99}]
    cab.tell(Journey(id="off", stops=stops))
    status = cab.core.status
    assert (status.state, status.journey_id) == ("degraded", "j")
    assert "stops[1]" in status.reason
    assert cab.run(1)[-1].notch > 0


@pytest.mark.parametrize("good", [Limits(authority_m=None), JOURNEY])
def test_a_refused_message_is_a_fault_for_as_long_as_it_is_the_latest(tables, good):
    cab = Cab(tables, time=-100)
    cab.tell(good)
    cab.tell(Refused(good.topic, "it is empty"))
    cab.run(30)
    status = cab.core.status
    assert (status.state, status.reason) == ("degraded", f"{good.topic} refused: it is empty")
    cab.tell(good)
    assert (cab.core.status.state, cab.core.status.reason) == ("running", "")


@pytest.mark.parametrize(("short", "seconds"), [(25, 0.1), (25, 20), (1, 0.1)])
def test_not_being_ready_short_of_a_stop_is_no_call(tables, short, seconds):
    cab = Cab(tables, position=1500 - short, time=100)
    cab.run(1)
    cab.run(seconds, ready=False)
    assert cab.run(2)[-1].notch >= 0
    assert [o for o in cab.outputs if isinstance(o, Plan)][-1].position_m[-1] == 1500


def test_a_train_that_halts_near_its_mark_waits_for_the_doors_before_it_draws_up(tables):
    """Otherwise they may open just as a slow brake lets go."""
    cab = Cab(tables, position=1499.5, time=100)
    assert {command.cause for command in cab.run(1.8)} == {"wait"}
    assert cab.run(1.5)[-1].notch >= 0


@pytest.mark.parametrize("position", [1499.5, 1500.0])
def test_the_stand_for_the_doors_counts_from_the_end_of_a_creep(position):
    progress, late = Progress(JOURNEY, Accuracy(0.25, 2.0, 0.5), None), T0 + 500
    for at, speed in ((1400.0, 10.0), (position, 0.0)):
        state = State(seq=0, time=late, position_m=at, speed_ms=speed)
        progress.update(state, at, not speed, 0.0, creeps_until=late + 1.5)
    assert progress.departure == late + 1.5 + LEAST_STAND_S


def test_a_train_that_moves_after_its_last_stop_is_braked_without_a_fault_in_the_service(tables):
    cab = Cab(tables, position=JOURNEY.stops[-1].position_m, time=300)
    cab.run(1)
    cab.speed = 0.3
    assert {command.cause for command in cab.run(0.5)} == {"no_permission"}


def test_doors_that_open_a_metre_short_make_a_call(tables):
    cab = Cab(tables, position=1499, time=110)
    cab.run(10, ready=False)
    assert held(cab.run(5))
    assert [o for o in cab.outputs if isinstance(o, Plan)][-1].position_m[-1] == 3000


def test_a_stop_with_a_hold_is_not_left_until_it_is_lifted(tables):
    first, *others = JOURNEY.stops
    holding = Journey(id="j", stops=[first.model_copy(update={"hold": True}), *others])
    cab = Cab(tables, journey=holding)
    assert held(cab.run(5))
    assert "held at the stop at 0 m" in cab.core.status.reason
    cab.tell(JOURNEY)
    assert cab.run(3)[-1].notch > 0


def test_a_late_train_that_is_held_at_an_authority_is_not_said_to_run(tables):
    cab = Cab(tables, position=598.5, time=200)
    cab.tell(Limits(authority_m=600))
    assert held(cab.run(3))
    assert cab.core.status.reason.startswith("held at the end of authority at 600 m, 1")


def test_a_noisy_first_state_is_not_taken_for_motion(tables):
    cab = Cab(tables, time=-20)
    for cab.speed in (0.09, -0.02, 0.05, 0.0):
        cab.run(ready=False)
        assert (cab.core.status.state, cab.core.status.reason) == ("running", "")


@pytest.mark.parametrize(("step", "said"), [(-3600, "back by 3599"), (3600, "forwards by 3600")])
def test_a_step_of_the_clock_is_told(tables, step, said):
    cab = Cab(tables, position=300, speed=12, time=40)
    cab.run(2)
    cab.time += step
    cab.run(3)
    assert cab.core.status.state == "degraded"
    assert f"the train's clock was set {said} s" in cab.core.status.reason
    assert ("far ahead of the timetable" in cab.core.status.reason) == (step < 0)


def test_a_long_silence_is_no_step_of_the_clock(tables):
    cab = Cab(tables, time=-100)
    cab.run(2)
    cab.time, cab.seq = cab.time + 60, cab.seq + 600
    cab.run(2)
    assert cab.core.status.reason == ""


def test_replanning_goes_on_after_a_failure_that_lost_a_job(tables, monkeypatch):
    cab = Cab(tables, position=300, speed=12, time=40)
    cab.run(1)
    cab.tell(Limits(restrictions=[{"from_m": 1000, "to_m": 1100, "speed_ms": 9}]))
    with monkeypatch.context() as patch:
        patch.setattr(situation, "_place_at", lambda *_: 1 / 0)
        cab.run()
    cab.outputs.clear()
    cab.run(0.3)
    assert any(isinstance(output, Job) for output in cab.outputs)


def test_a_job_that_never_ends_is_told_and_asked_for_again(tables):
    cab = Cab(tables, time=-100, jobs=False)
    cab.tell(Limits(restrictions=[{"from_m": 1000, "to_m": 1100, "speed_ms": 9}]))
    cab.run(61)
    first, _ = (output for output in cab.outputs if isinstance(output, Job))
    assert "took more than 60 s" in cab.core.status.reason
    cab.tell(first.run())
    assert (cab.core.status.state, cab.core.status.reason) == ("running", "")


def test_an_overrun_is_reported_and_the_train_held(tables):
    cab = Cab(tables, position=1490, speed=6, time=108)
    assert cab.run(3)[-1].notch == -7
    for cab.speed in (4, 2, 0):
        cab.run()
    assert held(cab.run(3))
    assert "overran the stop at 1500 m by 8." in cab.core.status.reason


def test_a_failure_of_its_own_applies_the_brake(tables, monkeypatch):
    cab = Cab(tables, position=300, speed=12, time=40)
    cab.run(2)
    monkeypatch.setattr(situation, "_place_at", lambda *_: 1 / 0)
    assert cab.run()[0].notch == -7
    assert "ZeroDivisionError" in cab.core.status.reason


def test_an_estimate_that_is_not_a_number_applies_the_brake_and_is_started_again(tables):
    cab = Cab(tables, position=300, speed=12, time=40)
    cab.run(2)
    cab.core._mode.estimator.x[2] = math.nan
    assert cab.run()[0].notch == -7
    assert cab.run(4)[-1].notch > -7


def test_with_no_table_to_be_had_the_train_stops(tables, monkeypatch):
    monkeypatch.setattr(replan, "course_with_margins", lambda *_, **__: 1 / 0)
    skipping = Journey(id="skip", stops=[JOURNEY.stops[0], JOURNEY.stops[2]])
    cab = Cab(tables, position=300, speed=12, time=40, journey=skipping)
    assert cab.run(3)[-1].notch == -7
    assert "recomputing the run failed" in cab.core.status.reason


def test_no_sequence_of_valid_messages_breaks_the_core(tables):
    chance = random.Random(5)
    cab = Cab(tables)

    def place():
        return chance.choice([chance.uniform(-50, 3050), cab.position, 0.0, 1500.0, 3000.0])

    for _ in range(250):
        match chance.randrange(4):
            case 0:
                spans = [sorted((place(), place())) for _ in range(chance.randrange(3))]
                speeds = (0, 0.3, 0.6, 9, 1e9)
                restrictions = [
                    {"from_m": a, "to_m": b, "speed_ms": chance.choice(speeds)} for a, b in spans
                ]
                authority = chance.choice([None, None, place()])
                cab.tell(Limits(restrictions=restrictions, authority_m=authority))
            case 1:
                gaps = (chance.choice([1, 5, 60, 200, 1e6]) for _ in range(5))
                times = list(accumulate(gaps, initial=cab.time + chance.choice([-1e6, -5, 9])))
                places = sorted({round(place()) for _ in range(4)} | {3000, 0})
                stops = [
                    {"position_m": at, "arrival": time, "departure": time - chance.random()}
                    for at, time in zip(places, times, strict=False)
                ]
                passes = [{"position_m": place(), "earliest": t, "latest": t} for t in times[:3]]
                cab.tell(Journey(id=1, stops=stops, passes=passes[: chance.randrange(4)]))
            case 2:
                cab.position, cab.speed = place(), chance.choice([0, 0, 0.3, 10, 30, -1])
        for command in filter(None, cab.run(1.5)):
            assert -7 <= command.notch <= 5
            assert 0 <= command.target_speed_ms <= 80 / 3.6
        assert "internal error" not in cab.core.status.reason
        assert "failed" not in cab.core.status.reason


def test_a_core_with_only_a_train_brakes_until_it_is_given_a_line(tables):
    cab = Cab(train_only(tables.train), position=300, speed=12, time=40, journey=None)
    assert held(cab.run(1))
    cab.tell(NewLine(tables.line, tables.train, JOURNEY))
    assert cab.run(5)[-1].notch > 0
    assert cab.core.status.state == "running"


def test_a_new_line_counts_in_the_next_command(tables):
    cab = Cab(tables, position=600, speed=15, time=60, jobs=False)
    assert cab.run(1.5)[-1].notch > 0
    slower = cases.line(stops=(0, 1500, 3000), limits=((0, 80), (700, 20)))
    cab.tell(NewLine(slower, tables.train, JOURNEY))
    assert cab.run()[0].notch == -7


def test_restrictions_from_two_sources_add_up(tables):
    cab = Cab(tables, position=600, speed=15, time=60)
    cab.tell(ExternalRestrictions("ground", (Restriction(0, 900, 10),)))
    cab.tell(Limits(restrictions=[]))
    assert held(cab.run(0.1))
    cab.tell(ExternalRestrictions("ground", ()))
    assert cab.run(3)[-1].notch > 0


def test_each_command_names_its_cause(tables):
    cab = Cab(tables, time=-1)
    assert [*dict.fromkeys(command.cause for command in cab.run(3))] == ["wait", "plan"]
    cab = Cab(tables, position=600, speed=15, time=60)
    cab.run(1)
    for event, cause in (
        (Limits(restrictions=[{"from_m": 700, "to_m": 900, "speed_ms": 5}]), "limit_ahead"),
        (Limits(restrictions=[{"from_m": 0, "to_m": 900, "speed_ms": 10}]), "limit"),
        (Limits(authority_m=720), "authority"),
        (Journey(id="none", stops=[]), "no_permission"),
    ):
        cab.tell(event)
        assert cab.run()[0].cause == cause
    assert cab.tell(StateTimeout()).cause == "no_state"
