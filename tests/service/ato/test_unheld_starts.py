"""Trains whose brake is gone before their power comes, against the least rollback they can have."""

import json
from dataclasses import replace
from functools import partial

import pytest

from railglide_hil import run_in_process
from railglide_hil.report.summary import plant_notes
from railglide_hil.run import train_side
from railglide_hil.run.conditions import Authority, Conditions, Event
from railglide_hil.run.train_side import Sensors
from railglide_hil.run.trial_start import has_holding_brake
from railglide_hil.vehicle.plant import PlantState
from railglide_hil.vehicle.train import SimulatedTrain
from railglide_service.interface.messages import State
from tests.support import cases
from tests.support.vehicles import LINE, TRAIN, G, Mass

SHEET, ONE_LAG = replace(cases.train(), dead_time=0.0), partial(Mass, lag=0.4)


def uphill(gradient, plant=ONE_LAG, train=SHEET, **options):
    line = cases.line(stops=(0, 300, 600), gradients=((0, gradient),))
    timetable = cases.timetable([60, 60])
    return run_in_process(line, train, timetable, sensors=Sensors(5), plant=plant, **options)


def least_rollback(gradient):
    """From the full brake straight to full power."""
    plant = ONE_LAG(0.0)
    plant.effort = -1.0
    return -min(plant.step(0.01, 1.0, gradient / 1000).distance for _ in range(300))


@pytest.mark.parametrize("gradient", [5, 10, 20, 30, 45])
def test_no_start_rolls_back_more_than_the_train_must(gradient):
    run = uphill(gradient)
    assert (run.failure, run.holding_brake) == (None, False)
    assert "holding_brake: false" in plant_notes(run)[-1]
    assert max(stop.rollback for stop in run.stops) < least_rollback(gradient) + 0.003
    assert max(stop.jerk for stop in run.stops) < SHEET.max_jerk
    assert (least_rollback(gradient) < 0.01) == (gradient <= 30)


@pytest.mark.parametrize("gradient", [10, 30])
@pytest.mark.parametrize("room", [5.5, 7.0])
def test_a_firm_start_keeps_an_authority_just_ahead(gradient, room):
    events = (Event(Authority(room), -5), Event(Authority(None), 20))
    run = uphill(gradient, conditions=Conditions(events=events))
    assert run.failure is None
    assert 2 < run.trace.position[run.trace.time < 20].max() < room
    assert run.stops[0].rollback < 2 * least_rollback(gradient) + 0.006


@pytest.mark.parametrize("gradient", [20, 30])
def test_a_train_that_does_not_say_so_rolls_back_once_and_is_reported(gradient, monkeypatch):
    monkeypatch.setattr(train_side, "has_holding_brake", lambda *_: True)
    run = uphill(gradient)
    first, second = (stop.rollback for stop in run.stops)
    assert second < 0.01 < first < 0.5
    status = run.log.statuses[-1][1]
    assert "assuming no holding brake" in status.reason
    assert "assumption" not in status.notes  # which the display shows as slippery rails


def test_a_train_far_quicker_than_its_sheet_keeps_a_low_limit_in_a_firm_start():
    line = cases.line(stops=(0, 60), limits=((0, 5),), gradients=((0, 25),))
    run = run_in_process(line, replace(SHEET, lag=2.5), cases.timetable([70]), plant=ONE_LAG)
    assert (run.failure, run.holding_brake, run.max_overspeed) == (None, False, 0)


class TwoLags:
    """The bench's own train as a plant, with a lag each for traction and brake."""

    def __init__(self, train, speed, creep=0.0):
        self.creep = creep
        self.train = SimulatedTrain(LINE, train, 0.0, speed)

    def step(self, seconds, effort, gradient):
        train = self.train
        train._line_forces = lambda *_: (train.train.mass * G * gradient, 0.0)
        train.demand(effort)
        train.advance_to(train.time + seconds)
        creep = self.creep * bool(gradient)
        return PlantState(train.position + creep * train.time, train.speed + creep)

    def close(self):
        pass


@pytest.mark.parametrize(
    ("plant", "holds"),
    [
        pytest.param(partial(TwoLags, TRAIN), True, id="as its sheet"),
        pytest.param(partial(TwoLags, replace(TRAIN, load=6e4)), True, id="heavier"),
        pytest.param(partial(TwoLags, TRAIN, creep=-0.002), True, id="smoothed friction"),
        pytest.param(partial(TwoLags, replace(TRAIN, lag=0.1)), False, id="a quick release"),
        pytest.param(ONE_LAG, False, id="one lag"),
        pytest.param(Mass, False, id="no lag"),
    ],
)
def test_a_trial_start_shows_whether_a_plant_has_a_holding_brake(plant, holds):
    assert has_holding_brake(plant, TRAIN) == holds


def test_a_state_names_the_holding_brake_only_if_there_is_none():
    state = State(seq=1, time=1.0, position_m=0.0, speed_ms=0.0)
    assert "holding_brake" not in state.model_dump_json()
    said = state.model_copy(update={"holding_brake": False}).model_dump_json()
    assert json.loads(said)["holding_brake"] is False
