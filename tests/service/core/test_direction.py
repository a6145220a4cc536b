"""Journeys towards falling position, and turning back."""

from dataclasses import replace

import pytest
from pydantic import ValidationError

from railglide.model.line import Restriction
from railglide.model.timetable import Call, Timetable
from railglide_hil import run_in_process
from railglide_hil.run.conditions import Authority, Conditions, Event, Restrictions
from railglide_hil.run.train_side import Sensors
from railglide_hil.vehicle.deviation import Deviation
from railglide_service.interface.messages import Advice, Journey, Limits, Plan
from railglide_service.runtime.fail_safe import FailSafeCore
from tests.support import cases
from tests.support.cab import JOURNEY, T0, Cab, held

LENGTH = 120.0
BACK = Journey(
    id="back",
    stops=[
        {"position_m": 3000, "departure": T0 + 300},
        {"position_m": 1500, "arrival": T0 + 410, "departure": T0 + 440},
        {"position_m": 0, "arrival": T0 + 550},
    ],
)


class BackCab(Cab):
    """Its position falls."""

    def run(self, seconds=0.1, **changes):
        commands = []
        for _ in range(round(seconds * 10)):
            self.position -= 2 * self.speed * 0.1
            commands += super().run(**changes)
        return commands


def last(cab, kind):
    return [output for output in cab.outputs if isinstance(output, kind)][-1]


def test_stops_must_all_rise_or_all_fall():
    assert (JOURNEY.direction, BACK.direction) == (1, -1)
    out_and_back = [*JOURNEY.stops[:2], BACK.stops[2].model_copy(update={"position_m": 700})]
    with pytest.raises(ValidationError, match=r"stops\[2\] is not at least 1 m beyond"):
        Journey(id="j", stops=out_and_back)


@pytest.mark.parametrize("journey_first", [True, False])
def test_at_a_turn_back_the_position_jumps_before_or_after_the_journey_comes(tables, journey_first):
    cab = Cab(tables, position=3000, time=290)
    commands = cab.run(2)
    for step in ("journey", "jump")[:: 1 if journey_first else -1]:
        if step == "journey":
            cab.tell(BACK)
        else:
            cab.position -= LENGTH
        commands += cab.run(3)
    assert held(commands)  # each state was answered, and the train did not draw up again
    assert [c.direction for c in commands] == sorted((c.direction for c in commands), reverse=True)
    command = cab.run(6)[-1]
    assert (command.direction, command.notch > 0) == (-1, True)
    assert last(cab, Advice).position_m == pytest.approx(3000 - LENGTH, abs=5)
    assert last(cab, Plan).position_m[-1] == 1500


def test_a_restarted_service_does_not_draw_up_a_train_that_has_changed_ends(tables):
    cab = Cab(tables, position=3000 - LENGTH, time=290)
    assert held(cab.run(5))
    assert cab.core.status.is_complete


def test_a_journey_the_other_way_first_brings_a_moving_train_to_a_stand(tables):
    cab = Cab(tables, position=2000, speed=15, time=190)
    cab.run(1)
    cab.tell(BACK)
    moving = cab.run(3)
    assert held(moving[1:])
    assert {command.direction for command in moving} == {1}
    assert "change direction" in cab.core.status.reason
    while cab.speed > 0:
        cab.speed = max(cab.speed - 0.1, 0.0)
        cab.run()
    turned = next(command for command in cab.run(5) if command and command.direction < 0)
    assert turned.notch < 0


@pytest.mark.parametrize("journey", [BACK, None])
def test_a_service_that_starts_under_way_finds_the_direction(tables, journey):
    cab = BackCab(tables, position=2700, speed=12, time=330, journey=journey)
    cab.run(1)
    cab.tell(BACK)
    command = cab.run(3)[-1]
    assert (command.direction, command.cause) == (-1, "plan")


def test_a_service_that_starts_with_the_next_journey_stops_a_train_that_is_still_coming_in(tables):
    commands = Cab(tables, position=2700, speed=12, time=310, journey=BACK).run(3)[8:]
    assert held(commands)
    assert {command.direction for command in commands} == {1}


def test_a_train_that_starts_the_wrong_way_is_held(tables):
    cab = Cab(tables, position=3000 - LENGTH, time=299, journey=BACK)
    cab.run(2)
    for cab.speed in (0.5, 1.0, 1.5, 2.0, 2.5, 3.0):
        cab.run(1)
    cab.speed = 0.0
    assert held(cab.run(5)[-30:])
    assert "moved against its journey" in cab.core.status.reason


def test_the_brake_after_a_failure_of_the_core_keeps_the_direction(tables, monkeypatch):
    cab = BackCab(tables, position=2700, speed=12, time=330, journey=BACK)
    cab.core = FailSafeCore(core := cab.core, brake_notch=-7)
    cab.run(1)
    monkeypatch.setattr(core, "step", None)
    command = cab.run()[-1]
    assert (command.cause, command.notch, command.direction) == ("internal_error", -7, -1)


def test_the_status_names_places_in_the_lines_own_chainage(tables):
    cab = Cab(tables, position=2502, time=330, journey=BACK)
    cab.tell(Limits(authority_m=2500))
    assert held(cab.run(3))
    assert "held at the end of authority at 2500 m" in cab.core.status.reason


HILLS = cases.line(
    stops=(0, 900, 2100), limits=((0, 80), (1200, 45), (1500, 70)), gradients=((0, 18), (700, -12))
)


def test_a_line_and_its_mirror_image_give_the_same_drive():
    events = (
        Event(Restrictions((Restriction(400.0, 520.0, 9.0),)), position=50.0),
        Event(Authority(1700.0), position=1000.0),
        Event(Authority(None), time=260.0),
    )
    sensors = Sensors(
        5, 0.02, 0.02, wheel_error=0.01, balises_before_stops_m=(200, 8), balises_m=(600,)
    )
    calls = (Call("S0", None, 0.0), Call("S1", 95.0, 120.0), Call("S2", 320.0, None))
    timetable, conditions = Timetable("t", calls), Conditions(events=events)
    # Stored tables serve one direction only. For a light train, both build their own.
    light = Deviation(mass=0.93).applied_to(cases.train())
    out = run_in_process(
        HILLS, cases.train(), timetable, actual=light, sensors=sensors, conditions=conditions
    )
    back = run_in_process(
        HILLS.reversed(),
        cases.train(),
        timetable,
        actual=light,
        sensors=sensors.mirrored(2100),
        conditions=conditions.mirrored(2100),
    )
    assert out.faults() == back.faults() == []
    assert back.trace.notch.tolist() == out.trace.notch.tolist()
    assert 2100 - back.trace.position == pytest.approx(out.trace.position, abs=1e-3)


def test_one_service_goes_out_and_back_and_keeps_what_it_has_learnt():
    calls = [Call(0, None, 0.0), Call(1, 80.0, 120.0), Call(0, 200.0, 240.0), Call(1, 320.0, None)]
    train = replace(cases.train(), length=60.0)
    sensors = Sensors(5, wheel_error=0.02, balises_before_stops_m=(8,))
    run = run_in_process(HILLS, train, Timetable("t", tuple(calls)), sensors=sensors)
    assert [stop.stop.position for stop in run.stops] == [900, 0, 900]
    assert max(abs(stop.stop_error) for stop in run.stops[1:]) < 0.2
    leaves = run.trace.position[run.trace.time.searchsorted([119.0, 239.0])]
    assert leaves == pytest.approx([900 - 60, 60], abs=10)
