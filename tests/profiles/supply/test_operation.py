import math
import re
from dataclasses import replace

import numpy as np
import pytest

from railglide import InfeasibleError, InputError, InputWarning, Regime, Window, plan, studies
from railglide.formats import load
from railglide.model.supply import Substation
from railglide.solvers.methods import CONVENTIONAL
from railglide.supply import driving
from railglide.supply.metering import at_headway
from railglide.supply.operation import day, in_periods, steady
from railglide.supply.periods import Period, starts_of
from railglide.supply.traces import Trace
from railglide.units import KWH
from tests.support import cases

EXAMPLE = load("example:yizhuang", trip="round-trip")
LINE, TRAIN, SUPPLY, TRIP = INPUTS = EXAMPLE.line, EXAMPLE.train, EXAMPLE.supply, EXAMPLE.timetable
IDEAL = replace(SUPPLY, line_resistance=0, substations=(Substation(0, 1e-6, True),))
HOUR = 3600


def later(trip, by):
    calls = (
        replace(
            c, arrival=c.arrival and c.arrival + by, departure=(c.departure or c.arrival or 0) + by
        )
        for c in trip.calls
    )
    return replace(trip, calls=tuple(calls))


@pytest.mark.parametrize(("headway", "kwh"), [(180, 296), (360, 329)])
def test_yizhuang_agrees_with_a_separate_trial(headway, kwh):
    """That trial had a solver of its own, 30 s at each stop, and no auxiliaries to turn back."""
    assert steady(*INPUTS, headway).planned.energy / KWH == pytest.approx(kwh, rel=0.02)


@pytest.mark.parametrize("headway", [97.3, 180, 10_000])
def test_a_supply_with_no_loss_that_takes_all_back_meters_the_plan(headway):
    profile = plan(LINE, TRAIN, timetable=TRIP)
    standing = TRAIN.auxiliary_power * (22 * 30 + 2 * 30 + 4 * 5 + 180)
    metered = steady(LINE, TRAIN, IDEAL, TRIP, headway).planned
    assert metered.energy == pytest.approx(profile.energy.net + standing, rel=1e-4)
    assert metered.burnt == pytest.approx(0, abs=1)


def test_a_train_alone_burns_all_that_it_offers():
    alone = steady(*INPUTS, 5000).planned
    assert alone.burnt == pytest.approx(alone.offered)
    assert day(LINE, TRAIN, SUPPLY, [TRIP]).planned.energy == pytest.approx(alone.energy)


def test_a_headway_meets_trains_that_are_a_whole_number_of_headways_apart():
    # At one place: 1 MW drawn for 10 s, and from 25 s on, 0.4 MW offered for 10 s.
    energy = np.array([0, 10e6, 10e6, 6e6])
    trace = Trace(np.array([0.0, 10, 25, 35]), np.zeros(4), energy, np.zeros(4, int))
    returned = [at_headway(SUPPLY, trace, headway).returned for headway in (25, 30, 35)]
    assert returned == pytest.approx([4e6, 2e6, 0], abs=10)


def test_one_more_train_in_a_long_period_adds_the_steady_figures():
    short, long = (in_periods(*INPUTS, [Period(0, n * 360, 360)]).planned for n in (14, 15))
    one = steady(*INPUTS, 360).planned
    assert long.energy - short.energy == pytest.approx(one.energy)
    assert long.burnt - short.burnt == pytest.approx(one.burnt)
    used = long.drawn - long.returned + long.line_loss + long.substation_loss
    assert used == pytest.approx(long.energy)


def test_a_day_of_trips_is_that_of_its_period_and_plans_equal_legs_once(monkeypatch):
    expected, planned = in_periods(*INPUTS, [Period(HOUR, HOUR + 1000, 200.5)]), []
    monkeypatch.setattr(driving, "plan", lambda *a, **k: planned.append(k) or plan(*a, **k))
    found = day(LINE, TRAIN, SUPPLY, [later(TRIP, HOUR + 200.5 * k) for k in (3, 0, 4, 1, 2)])
    assert (found.planned.energy, found.saving) == pytest.approx(
        (expected.planned.energy, expected.saving)
    )
    assert len(planned) == 2 * 26


def test_each_period_has_its_own_load():
    periods = [Period(0, 60, 100, 0.0), Period(3 * HOUR, 3 * HOUR + 60, 100, 90e3)]
    each = [steady(LINE, replace(TRAIN, load=p.load), SUPPLY, TRIP, 5000) for p in periods]
    found = in_periods(*INPUTS, periods).planned.energy
    assert found == pytest.approx(sum(one.planned.energy for one in each))


def test_periods_join_in_any_order_and_over_midnight():
    periods = [Period(0, 500, 400, 1.0), Period(24 * HOUR - 700, 0, 300)]
    starts = [(time - 24 * HOUR, load) for time, load in starts_of(periods)]
    assert starts == [(-700, None), (-400, None), (-100, None), (300, 1.0)]
    assert len(starts_of([Period(0, 24 * HOUR, 600)])) == 144
    with pytest.raises(InputError, match=r"23:00:00 to 01:00:00 and 00:30:00 .* overlap"):
        starts_of([Period(23 * HOUR, HOUR, 300), Period(HOUR / 2, 2 * HOUR, 300)])


def test_conventional_driving_holds_one_speed():
    train = cases.train()
    (leg,) = plan(cases.line(), train, run_time=130, method=CONVENTIONAL).legs
    assert leg.run_time == pytest.approx(130, abs=0.02)
    assert (leg.regime == Regime.COAST).sum() <= 1  # part of the cell in which braking begins
    held = np.flatnonzero(leg.regime == Regime.HOLD)
    assert leg.speed[held] == pytest.approx(leg.top_speed, rel=0.01)
    assert leg.position[held[-1]] - leg.position[held[0]] > 1000


def test_a_passing_window_is_kept_on_the_trips_clock():
    trip = cases.timetable((130,))
    trip = replace(later(trip, HOUR), passes=(Window(500, earliest=HOUR + 60),))
    for method in ("pmp", CONVENTIONAL):
        trace = driving.Driver(cases.line(), cases.train(), method).trace(trip)
        assert np.interp(500, trace.position, trace.time) == pytest.approx(HOUR + 60, abs=0.5)


def test_a_published_day_runs_late_where_it_must_and_catches_up():
    line, train, trip = cases.line(stops=(0, 1500, 3000)), cases.train(), cases.timetable((60, 160))
    with pytest.raises(InfeasibleError, match="60 s is too little time"):
        steady(line, train, SUPPLY, trip, 300)
    with pytest.warns(InputWarning, match="too little time on 1 of the legs"):
        found = day(line, train, SUPPLY, [trip]).planned
    assert found.times.max() == pytest.approx(trip.calls[-1].arrival, abs=1)


def test_an_overload_is_named_with_place_and_time():
    line, train = cases.line(stops=(0, 1500, 3000)), cases.train()
    weak = replace(SUPPLY, line_resistance=60e-6, substations=(Substation(0, 0.02),))
    trip = later(cases.timetable((110, 110)), 8 * HOUR)
    trace = driving.Driver(line, train).trace(trip)
    power = np.diff(trace.energy) / np.diff(trace.time).clip(min=1e-9)
    first = np.argmax(power > 850**2 / (4 * (0.02 + 60e-6 * trace.position[:-1])))
    with pytest.raises(InfeasibleError) as refusal:
        day(line, train, weak, [trip])
    place, minutes, seconds = re.search(
        r"at ([\d,]+) m .* 08:(..):(..)", str(refusal.value)
    ).groups()
    assert float(place.replace(",", "")) == pytest.approx(trace.position[first], abs=20)
    assert 8 * HOUR + 60 * int(minutes) + int(seconds) == pytest.approx(trace.time[first], abs=1)


def test_too_much_is_refused_before_it_is_planned():
    with pytest.raises(InputError, match="of all trips together"):
        in_periods(*INPUTS, [Period(0, 18 * HOUR, 10)])
    with pytest.raises(InputError, match="first departure to the last arrival"):
        day(LINE, TRAIN, SUPPLY, [TRIP, later(TRIP, 100 * HOUR)])


def test_the_headway_study_meters_the_same_and_its_shifts_give_what_they_claim():
    trip = replace(TRIP, calls=TRIP.calls[:6])
    case = studies.case_of(LINE, TRAIN, timetable=trip)
    (found,) = studies.headway(case, [150], supply=SUPPLY)
    booked = steady(LINE, TRAIN, SUPPLY, trip, 150).planned
    assert (found.supplied, found.offered - found.reused) == pytest.approx(
        (booked.energy, booked.burnt), rel=1e-4
    )
    moved = np.cumsum([0, 0, *found.dwell_shifts, 0])
    calls = [
        replace(call, arrival=call.arrival and call.arrival + a, departure=call.departure + b)
        for call, a, b in zip(trip.calls, moved[:-1], moved[1:], strict=True)
    ]
    shifted = steady(LINE, TRAIN, SUPPLY, replace(trip, calls=calls), 150).planned.energy
    assert shifted == pytest.approx(found.demand - found.reused_with_shifts, rel=1e-4)
    assert shifted < booked.energy
    (weak,) = studies.headway(case, [150], supply=replace(SUPPLY, line_resistance=1e-3))
    assert math.isnan(weak.supplied)
    assert "overloaded at" in weak.overload
