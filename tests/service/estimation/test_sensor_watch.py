"""The comparison of the signals: no false alarm on sound ones, and recovery from a short fault."""

from itertools import pairwise
from unittest.mock import patch

import pytest

from railglide.formats.recordings import load_recording
from railglide.geo.tracker import track
from railglide.model.train import Davis
from railglide_hil.run.conditions import Authority, Conditions, Event, FalseSignals
from railglide_hil.run.in_process import run_in_process
from railglide_hil.run.train_side import Sensors
from railglide_service.estimation.ato_estimator import AtoEstimator
from railglide_service.estimation.force_check import ForceCheck
from railglide_service.estimation.sensor_watch import SensorWatch
from railglide_service.gnss.states import state_of
from railglide_service.interface.messages import State
from tests.support import airport, cases


@pytest.mark.parametrize("number", [28876, 29304, 31176, 32870])
def test_a_clean_real_recording_raises_no_alarm(data, number):
    fixes = load_recording(airport.recording(data, number))
    watch, states = SensorWatch(coarse=True), 0
    for states, location in enumerate(track(airport.line_of(data, number), fixes), start=1):
        watch.take(state_of(location, states), None)
        assert watch.text is None
    assert states > 500


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        (FalseSignals(duration=6, frozen=("position",)), "the position is frozen"),
        (FalseSignals(duration=6, frozen=("speed",)), "the speed is stuck"),
        (
            FalseSignals(duration=6, frozen=("position", "speed")),
            "the position is frozen, and the speed",
        ),
        (FalseSignals(duration=6, speed=0.0), "the speed fell to 0"),
    ],
)
def test_after_a_short_fault_the_train_keeps_its_authority_and_stops_on_the_mark(fault, named):
    events = Event(Authority(1200.0), time=-5), Event(fault, time=10), Event(Authority(None), 200)
    run = run_in_process(
        cases.line(stops=(0, 2000)),
        cases.train(),
        cases.timetable([130]),
        sensors=Sensors(5, 0.03, 0.03),
        conditions=Conditions(events=events),
    )
    assert any(named in status.reason for _, status in run.log.statuses)
    (stop,) = run.stops
    assert (stop.past_authority, stop.overspeed, abs(stop.stop_error) < 0.3) == (0, 0, True)


def test_a_steady_speed_is_no_fault_where_a_rise_begins_later_than_on_the_map():
    line = cases.line(stops=(0, 2000), gradients=((0, 0), (100, 35)))
    estimator = AtoEstimator(line, cases.train(length=0.0, resistance=Davis(0, 0, 0)))
    states = [State(seq=k, time=k / 5, position_m=90 + k * 0.4, speed_ms=2) for k in range(50)]
    estimator.restart(states[0], 0)
    check = ForceCheck(estimator, states[0])
    for last, state in pairwise(states):
        check.take(estimator, last, state, False)
        assert not check.is_frozen(0.0)


def test_dead_signals_are_noticed_although_the_first_state_raised_an_error():
    estimator, watch = AtoEstimator(cases.line(), cases.train()), SensorWatch(coarse=False)
    states = [State(seq=k, time=k / 2, position_m=10, speed_ms=0) for k in range(20)]
    with patch.object(ForceCheck, "agree", side_effect=RuntimeError), pytest.raises(RuntimeError):
        watch.take(states[0], estimator)
    estimator.restart(states[0], 5)
    for state in states[1:]:
        watch.take(state, estimator)
    assert "show a stand, although power is on" in watch.text
