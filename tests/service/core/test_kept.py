"""What was learnt of the train and the rails, across restarts and faults."""

from dataclasses import replace

import msgpack
import pytest

from railglide_service.ato import mode
from railglide_service.interface.events import Keep, Started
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
