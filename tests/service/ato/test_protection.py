"""Commands and advice under a train protection, with the bench's guard as the judge."""

from dataclasses import replace

import numpy as np
import pytest

from railglide.model.train import Protection
from railglide.tables import build_tables
from railglide.units import KMH
from railglide_hil import SimulatedTrain, run_in_process
from railglide_hil.run.conditions import Authority, Conditions, Event
from railglide_hil.run.excerpts import with_supplement
from railglide_hil.run.train_side import SATELLITE, Sensors
from railglide_hil.vehicle.drivers import DRIVERS
from railglide_hil.vehicle.protection import OverspeedProtection
from tests.support import cases

PROTECTION = Protection((0.0,), (0.7,), reaction=3.0)
TRAIN = cases.train(protection=PROTECTION)
LINE = cases.line(stops=(0, 2600), limits=((0, 80), (900, 40), (1100, 80)), gradients=((0, -8),))
SIGNAL = Conditions(events=(Event(Authority(2000.0), time=-5), Event(Authority(None), time=190)))


def drive(told=TRAIN, **options):
    timetable = with_supplement(LINE, TRAIN, 1, None, None)
    tables = build_tables(LINE, told)
    return run_in_process(LINE, TRAIN, timetable, conditions=SIGNAL, tables=tables, **options)


@pytest.mark.parametrize(("overlap", "margin"), [(0.0, 0.0), (30.0, 5 * KMH)])
def test_the_guard_trips_at_the_closed_form_distance(overlap, margin):
    train = replace(TRAIN, protection=replace(PROTECTION, overlap=overlap, speed_margin=margin))
    line = cases.line(stops=(0, 3000), limits=((0, 80), (900, 36), (1100, 80)))
    guard = OverspeedProtection(line, SimulatedTrain(line, train, 0.0))
    guard.announce((), 2000.0)
    for at in (900 - 60 - (400 - (10 + margin) ** 2) / 1.4, 2000 + overlap - 60 - 400 / 1.4):
        assert [guard.would_trip(at + off, 20.0) for off in (-0.1, 0.1)] == [False, True]


def test_a_service_that_does_not_know_the_protection_is_tripped_to_a_stand():
    run = drive(replace(TRAIN, protection=None), sensors=Sensors(5))
    assert run.stops[0].trips >= 2
    assert any("trips by the protection" in fault for fault in run.faults())
    assert run.trace.speed[(run.trace.position > 300) & (run.trace.position < 900)].min() == 0
    # The trips are not taken for false signals, so the position is still trusted.
    assert run.trace.position[run.trace.time < 190].max() > 1950
    assert "sensor" not in run.log.statuses[-1][1].reason


def test_the_ato_keeps_clear_of_a_trip_by_little_more_than_its_margin():
    run = drive(sensors=Sensors(5))
    assert (run.stops[0].trips, run.failure) == (0, None)
    trace = run.trace
    rows = (trace.position > 1500) & (trace.time < 190) & (trace.speed > 8)
    speed, head = trace.speed[rows], trace.position[rows]
    needed = 3 * speed + speed**2 / (2 * (0.7 - 9.81 * 0.008))
    assert 0 < np.min((2000 - head - needed) / speed) < 1.5  # seconds in hand
    assert 1995 < trace.position[trace.time < 190].max() < 2000


@pytest.mark.parametrize("driver", ["prompt", "slow"])
def test_a_driver_who_follows_the_advice_is_not_tripped(driver):
    run = drive(sensors=SATELLITE, driver=DRIVERS[driver])
    assert (run.stops[0].trips, run.failure) == (0, None)
