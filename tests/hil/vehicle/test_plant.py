"""What the bench derives from a plant's motion, against closed forms."""

import math
from dataclasses import replace
from functools import partial

import pytest

from railglide.errors import InputError
from railglide.model.line import Span, Steps
from railglide.model.timetable import Call, Timetable
from railglide_hil import Conditions, Consist, Deviation, run_in_process
from railglide_hil.run.conditions import Event, LostForce
from railglide_hil.vehicle.plant import PlantTrain
from railglide_hil.vehicle.track import Slippery
from tests.support import bench
from tests.support.vehicles import LINE, PROMPT, TRAIN, G, Mass


def held(effort, seconds, plant=Mass, line=LINE):
    vehicle = PlantTrain(plant, line, PROMPT, 100.0)
    vehicle.demand(effort)
    vehicle.advance_to(seconds)
    return vehicle


def test_a_leg_is_measured_from_the_motion_alone():
    run, _ = bench.drive(bench.SPRINT, timetable=bench.TO_B, plant=Mass)
    (stop,) = run.stops
    assert (stop.stop_error, stop.arrival_error) == pytest.approx((0, 0), abs=0.01)
    assert stop.energy.traction == pytest.approx(2e5 * 10**2 / 2, rel=1e-3)
    assert stop.energy.regen == pytest.approx(5e4 * 50, rel=1e-3)
    assert stop.jerk == pytest.approx(2.0)
    assert (stop.early_departure, stop.rollback, stop.second_starts) == (0, 0, 0)
    assert run.force_is_estimated


def test_starting_and_coming_to_rest_are_no_jerk():
    def gently(time):
        return 1 if 0 <= time < 25 else 0 if 25 <= time < 27 else -1

    run, _ = bench.drive(gently, plant=Mass, timetable=bench.TO_B)
    assert run.stops[0].jerk == pytest.approx(1 / 5)


def test_it_rolls_back_down_a_hill():
    vehicle = held(0.0, 4.0, line=replace(LINE, gradients=Steps((0.0,), (0.02,))))
    assert vehicle.rollback == pytest.approx(G * 0.02 * 4**2 / 2)
    assert vehicle.speed < 0


def test_a_hair_of_speed_is_a_stand_but_creeping_on_is_seen():
    creeping = partial(Mass, creep=-0.001)
    assert held(-1.0, 5.0, creeping).position == 100
    later = held(-1.0, 60.0, creeping)
    assert later.rollback == pytest.approx(0.06, abs=0.011)
    assert later.standing


def test_a_neutral_section_cuts_its_power():
    line = replace(LINE, neutral_sections=(Span(150.0, 1000.0),))
    assert held(1.0, 20.0, line=line).speed == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (partial(Mass, unit=3.6), "from where its speed leads"),
        (partial(Mass, creep=0.5), ": before the run, it .* must hold it at rest"),
        (partial(Mass, unit=math.nan), "its speed is NaN"),
    ],
)
def test_a_plant_that_makes_no_sense_is_refused(plant, message):
    with pytest.raises(InputError, match=message):
        held(1.0, 20.0, plant)


def test_it_turns_back_and_feels_the_gradient_from_the_other_side():
    line, seen = replace(bench.LINE, gradients=Steps((0.0,), (0.01,))), []
    calls = (Call("A", None, 0.0), Call("C", 45.0, 70.0), Call("A", 115.0, None))
    plant = partial(Mass, lag=0.8, seen=seen)
    run = run_in_process(line, TRAIN, Timetable("t", calls), plant=plant)
    assert (run.failure, run.max_overspeed) == (None, 0)
    assert run.max_stop_error < 0.3
    _trial, out, back = (seen[i - 1] for i, each in enumerate(seen) if each == "closed")
    assert (len(run.stops), out, back) == pytest.approx((2, 0.01, -0.01))


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"actual": Deviation(mass=1.1).applied_to(TRAIN)}, "deviations"),
        ({"consist": Consist(4)}, "coupled cars"),
        ({"conditions": Conditions(slippery=(Slippery(0, 9, 0.1),))}, "low adhesion"),
        ({"conditions": Conditions(loads=(0.0,))}, "loads by leg"),
        ({"conditions": Conditions(events=(Event(LostForce(brake=0.5), 1),))}, "lost traction"),
    ],
)
def test_what_would_change_its_physics_is_refused(options, name):
    with pytest.raises(InputError, match=f"cannot be given {name}"):
        run_in_process(bench.LINE, TRAIN, bench.TO_B, plant=Mass, **options)
