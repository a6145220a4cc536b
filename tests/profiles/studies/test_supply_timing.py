import random
from functools import cache
from itertools import accumulate, product

import numpy as np
import pytest

from railglide import InfeasibleError, InputWarning, plan
from railglide.model.supply import Substation, Supply
from railglide.model.timetable import Call, Timetable, Window
from railglide.report.retiming_supply import supply_notes, supply_totals
from railglide.studies.leeway import Bounds, events_of, leeway_of
from railglide.studies.supply_timing import search
from railglide.studies.supply_timing.choices import choices_of, only
from railglide.studies.supply_timing.days import Days, keep_time, service_of
from railglide.studies.supply_timing.retiming import retime_for_supply
from railglide.supply.metering import at_headway, together
from railglide.supply.traces import leg_trace, trip_trace
from tests.support import cases

LINE, TRAIN = cases.line(stops=(0, 1500, 3000)), cases.train()
STOPS = (0, 1, 2, 1, 0)
TIMES = (125, 30, 130, 90, 120, 30, 125)


def supply(resistance=0.02, reversible=False):
    substations = tuple(Substation(x, resistance, reversible and not x) for x in (0.0, 3000.0))
    return Supply(850.0, 16e-6, 900.0, 930.0, substations)


def round_trip(times=TIMES, passes=()):
    events = [None, *accumulate(times, initial=0.0), None]
    calls = (Call(stop, *events[2 * k : 2 * k + 2]) for k, stop in enumerate(STOPS))
    return Timetable("out and back", tuple(calls), passes)


def retimed(headway, network=None, timetable=None, *, peak=False, scatter=0, seed=0, **bounds):
    leeway = leeway_of(LINE, TRAIN, timetable or round_trip(), Bounds(**bounds))
    options = {"for_peak": peak, "scatter": scatter, "seed": seed}
    return retime_for_supply(leeway, network or supply(), headway, **options)


def times_of(found):
    return np.diff(events_of(found.retimed.new_legs))


@cache
def leg(k, time):
    run = plan(LINE, TRAIN, from_stop=STOPS[k], to_stop=STOPS[k + 1], run_time=time)
    return leg_trace(LINE, TRAIN, run.legs[0])


def trace(times, start=0.0):
    departures = list(accumulate(times, initial=start))[::2]
    legs = [leg(k, time) for k, time in enumerate(times[::2])]
    return trip_trace(legs, departures, TRAIN.auxiliary_power)


def every_timetable(run, dwell):
    for runs in product(range(-run, run + 1), repeat=4):
        for dwells in product(range(-dwell, dwell + 1), repeat=3):
            if sum(runs) == sum(dwells) == 0:
                times = list(TIMES)
                times[::2], times[1::2] = np.add(TIMES[::2], runs), np.add(TIMES[1::2], dwells)
                yield [float(time) for time in times]


@pytest.mark.parametrize(
    ("headway", "peak", "reversible"),
    [(100, False, False), (143.5, False, False), (120, True, False), (110, False, True)],
)
def test_the_search_matches_trying_everything(headway, peak, reversible):
    network, key = supply(reversible=reversible), "peak" if peak else "energy"
    every = [getattr(at_headway(network, trace(t), headway), key) for t in every_timetable(2, 2)]
    found = retimed(headway, network, peak=peak, max_shift=2, max_dwell_shift=2)
    assert len(every) == 85 * 19
    assert getattr(found.after, key) == pytest.approx(min(every), rel=1e-6)
    assert getattr(found.before, key) > min(every)


def test_an_overloaded_timetable_is_not_chosen_though_it_meters_less():
    network = supply(0.1)
    every = [at_headway(network, trace(times), 130) for times in every_timetable(2, 2)]
    best = min(metered.energy for metered in every if not metered.overload)
    assert min(metered.energy for metered in every) < best
    found = retimed(130, network, max_shift=2, max_dwell_shift=2)
    assert (found.after.overload, found.after.energy) == (None, pytest.approx(best))


def test_a_supply_that_carries_no_timetable_is_named():
    with pytest.raises(InfeasibleError, match=r"overloaded at .* m near S"):
        retimed(100, supply(1.0), max_shift=1)


@pytest.mark.parametrize("seed", range(8))
def test_bounds_hold_and_the_old_timetable_is_never_better(seed):
    draw = random.Random(seed)
    bounds = {
        "max_shift": draw.choice((3, 10)),
        "max_dwell_shift": draw.choice((0, 4, 12)),
        "least_dwell": draw.choice((None, 27)),
        "step": draw.choice((0.5, 1, 5)),
        "no_early_departure": seed % 2 == 1,
        "fixed": ["S1"] if seed == 2 else [],
    }
    timetable = round_trip(passes=(Window(2200, 400, 460),) if seed == 4 else ())
    found = retimed(draw.randint(90, 200), timetable=timetable, seed=seed, **bounds)
    times, shifts = times_of(found), times_of(found) - TIMES
    assert abs(shifts[::2]).max() <= bounds["max_shift"]
    assert abs(shifts[1::2]).max() <= bounds["max_dwell_shift"]
    assert times[1::2].min() >= (bounds["least_dwell"] or 2)
    assert not (times[::2] % bounds["step"]).any()
    assert (shifts.sum(), 0 if bounds["least_dwell"] else shifts[::2].sum()) == (0, 0)
    assert not (bounds["no_early_departure"] and found.retimed.early_departures)
    moved = np.append(0, shifts.cumsum())
    assert not moved[{2: [1, 2, 5, 6], 4: [4, 5]}.get(seed, [0])].any()
    assert found.after.energy <= found.before.energy


def test_the_least_running_time_holds():
    found = retimed(100, least_supplement=0.28, max_shift=20)
    spare = times_of(found)[::2] - found.retimed.least_times
    assert 0 <= spare.min() < 1


def test_a_timetable_that_cannot_be_run_has_no_saving():
    with pytest.warns(InputWarning, match="1 of its 4 legs"):
        found = retimed(120, timetable=round_trip((40, 30, 160, 90, 150, 30, 150)))
    assert (supply_totals(found)["saving_pct"], found.after.overload) == (None, None)
    assert "cannot be run, so there is no saving" in " ".join(supply_notes(found))


def test_a_late_train_cuts_its_dwell_and_makes_up_what_it_can():
    days = Days(np.array([[[0, 30, 2, 0]]]), np.array([0, 15, 15, 15]), np.array([-9, -9, -4, -9]))
    delays, runs = np.empty((2, 1, 1, 4), np.int64)
    keep_time(days, np.array([2, 1, -3, -5, 0, 5, 1]), delays, runs)
    # 30 late; 6 made up in the run and 10 in the dwell; 2 more; 4 in the run and the rest standing.
    assert delays.ravel().tolist() == [0, 3 + 30, -5 + 16, 0]
    assert runs.ravel().tolist() == [11, 0, 0, 10]


def test_a_day_with_overruns_is_that_of_its_trains_one_by_one():
    leeway = leeway_of(LINE, TRAIN, round_trip(), Bounds())
    choices = only(choices_of(leeway, leeway.events))
    service = service_of(leeway, supply(), 100, choices, may_be_late=True)
    days = service.days(1, 1.0, [3])
    (day,) = service.metered(0 * choices.low, days)
    trips = []
    for n in range(32):
        times, late = np.array(TIMES, float), days.overruns[0, n % 8, 1:]
        times[1::2] += late
        times[2::2] -= late
        trips.append(trace(times.tolist(), 100.0 * n))
    assert days.overruns.sum() > 10
    assert day.power == pytest.approx(together(supply(), trips).power[800:1600], abs=1)


def test_scatter_is_reported_on_other_days_and_a_seed_repeats(monkeypatch):
    monkeypatch.setattr(search, "_MOST_SOLVED", 2e6)
    monkeypatch.setattr(search, "_MOST_ESTIMATED", 1e7)
    found, again = (retimed(100, scatter=3, max_shift=5, max_dwell_shift=5) for _ in range(2))
    total = supply_totals(found)
    assert total == supply_totals(again)
    assert total["scattered_saving_kwh"] > 3 * total["scattered_saving_error_kwh"] > 0
    assert total["new_scattered_kwh"] != total["new_substation_kwh"] <= total["old_substation_kwh"]
    assert "outlasts the scatter" in supply_notes(found)[-1]


def test_with_nothing_to_move_the_timetable_stays():
    assert times_of(retimed(None, max_shift=0)).tolist() == list(TIMES)
