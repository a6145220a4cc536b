"""Orders that are too old, finished, or for another line, after a restart."""

import msgpack
import pytest

import railglide
from railglide_service.interface.events import Keep, NewLine, Replayed, Started
from railglide_service.interface.messages import Limits, Receipt
from tests.support import cases
from tests.support.cab import JOURNEY, Cab, held

HOUR_S = 3600.0


def kept(cab):
    last = [output for output in cab.outputs if isinstance(output, Keep)][-1]
    return msgpack.unpackb(msgpack.packb(last.content()))


def leaves(cab):
    return not held(cab.run(3))


@pytest.fixture
def yesterday(tables):
    cab = Cab(tables, time=-30)
    cab.tell(Limits(authority_m=1200))
    return kept(cab)


@pytest.mark.parametrize("how", ["kept", "replayed"])
@pytest.mark.parametrize(("hours", "starts"), [(5.9, True), (6.2, False), (24, False)])
def test_an_old_journey_starts_only_if_published_afresh(tables, yesterday, how, hours, starts):
    cab = Cab(tables, time=hours * HOUR_S, journey=None)
    cab.tell(Started("again", kept=yesterday) if how == "kept" else Replayed(JOURNEY, Receipt()))
    assert leaves(cab) == starts
    assert ("too old to start" in cab.core.status.reason) != starts
    cab.tell(JOURNEY.model_copy())
    assert leaves(cab)


@pytest.mark.parametrize(("hours", "starts"), [(5.9, True), (6.2, False)])
def test_an_old_recalled_line_starts_only_if_sent_afresh(tables, hours, starts):
    cab = Cab(tables, time=hours * HOUR_S, journey=None)
    cab.tell(NewLine(tables.line, tables.train, JOURNEY, recalled=True))
    assert leaves(cab) == starts
    assert ("too old to start" in cab.core.status.reason) != starts
    cab.tell(NewLine(tables.line, tables.train, JOURNEY))
    assert leaves(cab)


@pytest.mark.parametrize("how", ["kept", "replayed"])
def test_a_finished_journey_is_not_started_again_from_its_origin(tables, how):
    first = Cab(tables, position=2998, speed=2, time=246)
    while first.speed > 0:
        first.speed = max(first.speed - 0.1, 0.0)
        first.run()
    first.run(5)
    assert first.core.status.is_complete
    receipt = [output for output in first.outputs if isinstance(output, Receipt)][-1]
    cab = Cab(tables, time=900, journey=None)
    cab.tell(Started("again", kept=kept(first)) if how == "kept" else Replayed(JOURNEY, receipt))
    assert not leaves(cab)
    cab.tell(JOURNEY.model_copy())
    assert leaves(cab)


def test_orders_for_another_line_are_treated_as_a_damaged_file(yesterday):
    other = railglide.build_tables(cases.line(stops=(0, 1500, 3000, 4000)), cases.train())
    cab = Cab(other, journey=None)
    cab.tell(Started("again", kept=yesterday))
    cab.tell(JOURNEY)
    assert [output.sets_aside for output in cab.outputs if isinstance(output, Keep)] == [True]
    assert not leaves(cab)
    assert "another line" in cab.core.status.reason
    cab.tell(Limits(authority_m=None))
    assert leaves(cab)


@pytest.mark.parametrize(
    ("position", "time", "authority", "says"),
    [(1500, 112, 2500, False), (1198.5, 100, 1200, True), (1230, 100, 1200, False)],
    ids=["at a call before it", "at it", "past it"],
)
def test_held_at_the_end_of_authority_is_said_only_there(tables, position, time, authority, says):
    cab = Cab(tables, position=position, time=time)
    cab.tell(Limits(authority_m=authority))
    assert held(cab.run(5))
    assert ("held at the end of authority" in cab.core.status.reason) == says


def test_a_restart_does_not_forget_a_sensor_fault_or_its_tries(tables):
    cab = Cab(tables)
    powered = sum(command.notch > 0 for command in cab.run(150))
    assert 0 < powered < 250
    assert "after 4 tries" in cab.core.status.reason
    again = Cab(tables, time=155, journey=None)
    again.tell(Started("again", kept=kept(cab)))
    assert held(again.run(70))
    assert "sensor fault" in again.core.status.reason
    again.tell(JOURNEY.model_copy())
    assert not held(again.run(10))
