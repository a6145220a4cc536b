"""The fleet in closed loop, against single runs and against its own sampled positions."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

from railglide.model.supply import Substation, Supply
from railglide_hil import SimulatedTrain, run_in_process
from railglide_hil.fleet import member, running
from railglide_hil.fleet.blocks import Blocks
from railglide_hil.fleet.figures import Figures
from railglide_hil.run.bench import Bench
from railglide_hil.run.in_process import EPOCH
from railglide_hil.run.sensors import Sensors
from railglide_hil.run.train_side import STUCK_S
from railglide_hil.vehicle.drivers import DRIVERS
from tests.support.fleets import LINE, POINT, TRAIN, driven, fleet_of

# The dwell at B is so long that each train is held behind the last.
CROWDED = {"dwells": (65,), "headway": 90, "duration": 180}


def overrunning(monkeypatch, seconds):
    """By the train's number, before each leg."""
    monkeypatch.setattr(member, "overruns_of", lambda f, n: seconds.get(n, (0,) * len(f.legs)))


@pytest.fixture(scope="module")
def free():
    return driven(fleet_of("ABA", (40,), headway=120, duration=120))


def test_trains_that_are_far_apart_run_as_one_alone_does(free):
    alone = run_in_process(LINE, TRAIN, free.run.fleet.timetable, sensors=Sensors(5.0))
    trip = alone.energy.net + TRAIN.auxiliary_power * (195 - alone.run_time)  # and its lead-in
    assert free.faults == []
    assert free.train_energy == pytest.approx(trip, rel=0.03)
    assert free.per_trip(free.train_energy) == pytest.approx(trip, rel=0.03)
    assert free.distance == pytest.approx(1400 - TRAIN.length, rel=0.01)
    assert (len(free.arrivals), free.stands, free.most_at_once) == (2, [], 2)
    assert max(free.lateness) < 3


def test_the_meter_reads_what_the_trains_want_of_a_supply_without_resistance(free):
    def metered(reversible):
        substations = tuple(Substation(at, 1e-5, reversible, "") for at in (0.0, 1300.0))
        supply = Supply(850.0, 1e-9, 900.0, 930.0, substations)
        return Figures(free.run, supply, free.tolerances).metered

    assert metered(True).energy == pytest.approx(free.train_energy, rel=1e-3)
    drawn = free.train_power.clip(min=0)
    assert drawn.sum() > 1.1 * free.train_energy
    assert metered(False).energy == pytest.approx(drawn.sum(), rel=1e-3)
    assert metered(False).peak == pytest.approx(drawn.max(), rel=1e-3)


@pytest.mark.parametrize(("train", "more"), [(TRAIN, {"realistic": True}), (POINT, {})])
def test_a_queue_forms_behind_a_held_train_on_each_track_and_clears(monkeypatch, train, more):
    overrunning(monkeypatch, {-1: (0, STUCK_S + 60, 0, 0), -3: (0, 0, 90, 0)})
    fleet = fleet_of("ABCBA", (15, 20, 15), train, 80, 320, hints=False, **more)
    figures = driven(fleet)
    assert figures.faults == []
    assert figures.run.watch.standing > STUCK_S
    assert figures.run.runs[0].stops[0].arrival_error > STUCK_S
    rows = figures.samples
    for time in np.unique(rows.time):
        for way in (1, -1):
            heads = way * rows.position[(rows.time == time) & (rows.track == way)]
            assert all(a - b >= fleet.length + 50 for a, b in pairwise(heads))
    assert 50 <= figures.least_gap < 50 + fleet.block + 5
    # A train waits in the siding until the platform is clear: at the start, and after a turn-back.
    waits = [(each.track == 0)[each.direction == -1].sum() for each in rows.by_train().values()]
    assert max(waits) > 30
    platforms = np.array([0, 700, 1300, 1300 - train.length])  # the last is after changing ends
    still = (rows.run == 0) & (abs(rows.position[:, None] - platforms).min(axis=1) > 25)
    assert {stand.number for stand in figures.stands} == set(rows.number[still])
    assert figures.run.watch.standing == pytest.approx(still.sum(), abs=len(figures.stands))


def test_an_authority_is_extended_when_its_hint_said(monkeypatch):
    sent, authorise = defaultdict(list), Bench.authorise

    def noting(bench, position, clears_at=None):
        sent[bench].append((bench.loop.epoch + bench.loop.time, position, clears_at))
        return authorise(bench, position, clears_at)

    monkeypatch.setattr(Bench, "authorise", noting)
    assert driven(fleet_of(**CROWDED)).faults == []
    foreseen = []
    for messages in sent.values():
        for time, position, clears_at in messages:
            later = [at for at, other, _ in messages if at > time and other != position]
            if clears_at and later and time > EPOCH - 100:
                # It errs early on purpose, and the extension waits for the next cycle.
                assert clears_at == pytest.approx(later[0] - 1.5, abs=3)
                foreseen.append(later[0] - time)
    assert len(foreseen) > 10
    assert max(foreseen) > 50
    assert sum(map(len, sent.values())) < 20 * len(sent)


def test_the_hint_saves_stands_and_energy():
    blind, told = (driven(fleet_of(**CROWDED, hints=hints)) for hints in (False, True))
    assert blind.faults == told.faults == []
    assert len(told.stands) < len(blind.stands)
    assert told.per_trip(told.train_energy) < blind.per_trip(blind.train_energy)


def test_a_train_waits_at_its_platform_while_the_next_block_is_taken():
    figures = driven(fleet_of(headway=70, duration=140, block=700))
    assert (figures.faults, figures.stands) == ([], [])
    assert max(figures.lateness) > 20
    waits_at = figures.samples.position[figures.samples.run == 0]
    assert set(waits_at.round()) <= {0, 700, 1300}


def test_advised_drivers_keep_their_authorities():
    figures = driven(fleet_of(**CROWDED, hints=False, driver=DRIVERS["prompt"]))
    assert figures.faults == []
    assert figures.stands


def test_a_service_that_ignores_its_authority_fails(monkeypatch):
    authorise = Bench.authorise
    monkeypatch.setattr(
        Bench, "authorise", lambda *a: authorise(*a).model_copy(update={"authority_m": None})
    )
    figures = driven(fleet_of(**CROWDED | {"duration": 90}))
    assert figures.past_authority > 10
    assert any("past the end of authority" in fault for fault in figures.faults)


def test_a_control_centre_that_gives_too_much_fails(monkeypatch):
    monkeypatch.setattr(Blocks, "end_before", lambda *_: math.inf)
    figures = driven(fleet_of(dwells=(80,), headway=90, duration=90))
    (fault,) = figures.faults
    assert "behind the train ahead, and must keep 50 m" in fault
    assert figures.past_authority == 0


def test_a_train_that_fails_ends_the_run(monkeypatch):
    monkeypatch.setattr(SimulatedTrain, "demand", lambda *_: None)
    figures = driven(fleet_of("AB", (), headway=300, duration=3000))
    assert figures.run.ended_at < 200
    assert any("never reached B" in fault for fault in figures.faults)


def test_a_queue_that_keeps_growing_ends_the_run(monkeypatch):
    monkeypatch.setattr(running, "_SPARE_TRAINS", -3)
    figures = driven(fleet_of("AB", (), headway=20, duration=3000, block=700))
    (fault,) = figures.faults
    assert fault.startswith("the line cannot carry a train every 20 s")
    assert figures.run.ended_at < 200
