"""What was learnt of the train and the rails, across restarts and faults."""

import math
from dataclasses import replace

import msgpack
import pytest

from railglide import build_tables
from railglide_hil.run.bench import Bench
from railglide_hil.run.in_process import EPOCH, ServedTrain
from railglide_hil.run.realistic import METRO_SENSORS, as_metro
from railglide_hil.run.timetable import Schedule
from railglide_hil.run.train_side import ClosedLoop
from railglide_service.ato import mode
from railglide_service.core.core import Core
from railglide_service.interface.events import Keep, Started
from tests.support import cases
from tests.support.cab import Cab

ASSUMPTION = "the wheels slipped: assuming an adhesion of"


@pytest.fixture
def slipped(tables):
    cab = Cab(tables, position=100, speed=5, time=15)
    cab.run(0.5)
    cab.run(0.3, slipping=True)
    assert ASSUMPTION in cab.core.status.reason
    return cab


def restarted(cab, tables):
    last = [output for output in cab.outputs if isinstance(output, Keep)][-1]
    new = Cab(tables, position=110, speed=5, time=17, journey=None)
    new.tell(Started("again", kept=msgpack.unpackb(msgpack.packb(last.content()))))
    new.run(0.3)
    return new


def test_a_slip_is_remembered_after_a_restart(slipped, tables):
    assert ASSUMPTION in restarted(slipped, tables).core.status.reason


def test_nothing_that_was_learnt_is_taken_for_another_train(slipped, tables):
    other = replace(tables, train=replace(tables.train, empty_mass=210e3))
    cab = restarted(slipped, other)
    assert cab.core.status.journey_id == "j"
    assert ASSUMPTION not in cab.core.status.reason


def test_a_slip_is_remembered_after_a_fault_in_the_service(slipped, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(mode, "situation_of", None)
        assert slipped.run()[-1].cause == "internal_error"
    slipped.run(11)
    assert ASSUMPTION in slipped.core.status.reason


def test_a_rollback_in_a_start_is_remembered_after_a_restart(tables):
    cab = Cab(tables)
    assert cab.run(3)[-1].notch > 0
    cab.speed = -0.1
    cab.run(0.4)
    cab.speed = 0.0
    cab.run(1)
    assert "no holding brake" in restarted(cab, tables).core.status.reason


class KeepingCore(Core):
    kept = None

    def step(self, event):
        outputs = super().step(event)
        self.kept = next((each.content() for each in outputs if isinstance(each, Keep)), self.kept)
        return outputs


def test_a_learnt_wheel_lifts_no_limit_after_the_wheels_are_changed():
    line, train = cases.line(stops=(0, 1500, 3000)), as_metro(cases.train())
    tables, kept = build_tables(line, train), None
    for day, error in enumerate((0.02, -0.02)):
        sensors, core = replace(METRO_SENSORS, wheel_error=error), KeepingCore(tables)
        flat_out = Schedule.of(line, cases.timetable([60, 60]))
        loop = ClosedLoop(line, train, flat_out, sensors=sensors, epoch=EPOCH + 86_400 * day)
        served = ServedTrain(Bench(loop, f"day {day}"), core)
        served.tell(Started(f"day {day}", kept=kept))
        served.run_until(math.inf)
        run, kept = served.bench.result(), core.kept
        assert kept["learnt"]["has_odometer"]
        assert (run.failure, run.max_overspeed) == (None, 0)
        assert run.max_stop_error < 0.3
