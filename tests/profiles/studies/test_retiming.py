import math
import random
from dataclasses import replace
from itertools import accumulate, pairwise, product

import pytest

from railglide import (
    InfeasibleError,
    InputError,
    InputWarning,
    load_line,
    load_timetable,
    load_train,
    plan,
)
from railglide.formats.native.timetable_writer import write_timetable
from railglide.model.timetable import Call, Timetable, Window
from railglide.studies import retime
from railglide.studies.retiming import drive_energy
from railglide.studies.sharing import Slot, share
from tests.support import cases
from tests.support.optimum import optimum

EXAMPLE = "example:yizhuang"
LINE, TRAIN = cases.line(stops=(0, 1500, 3000, 4500)), cases.train()
UNEVEN = cases.timetable((105, 150, 135))


def run_times(result):
    return [leg.run_time for leg in result.new_legs]


def dwells(result):
    return [b.departure - a.arrival for a, b in pairwise(result.new_legs)]


def test_like_interstations_get_like_times():
    result = retime(LINE, TRAIN, UNEVEN)
    assert (run_times(result), dwells(result)) == ([130] * 3, [30, 30])
    assert result.saving > 0


def test_a_timetable_may_run_against_the_line():
    back = replace(UNEVEN, calls=tuple(replace(c, stop=3 - c.stop) for c in UNEVEN.calls))
    assert run_times(retime(LINE, TRAIN, back)) == [130] * 3


def test_spare_dwell_becomes_running_time():
    result = retime(LINE, TRAIN, UNEVEN, least_dwell=24)
    assert (run_times(result), dwells(result)) == ([134] * 3, [24, 24])


def test_bounds_hold():
    assert run_times(retime(LINE, TRAIN, UNEVEN, max_shift=10)) == [115, 140, 135]
    fixed = retime(LINE, TRAIN, cases.timetable((110, 150, 135)), fixed=["S2"], least_dwell=20)
    assert (run_times(fixed), dwells(fixed)) == ([135] * 3, [20, 30])
    windowed = cases.timetable((110, 150, 120), passes=[Window(4000, 380, 420)])
    assert run_times(retime(LINE, TRAIN, windowed)) == [130, 130, 120]


def test_one_leg_takes_what_a_step_leaves_over():
    times = run_times(retime(LINE, TRAIN, cases.timetable((105.5, 150.25, 136)), step=5))
    assert sorted(times) == [130, 130, 131.75]


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InfeasibleError, match="short of the least running times"):
        retime(LINE, TRAIN, UNEVEN, least_supplement=0.6)
    with pytest.raises(InputError, match="least dwell"):
        retime(LINE, TRAIN, UNEVEN, least_dwell=math.nan)


@pytest.mark.parametrize("seed", range(20))
def test_sharing_matches_trying_everything(seed):
    draw = random.Random(seed)
    slots = []
    for _ in range(4):
        now, weight = draw.randint(10, 30), draw.uniform(1e6, 1e8)
        low, high = now - draw.randint(0, 6), now + draw.randint(0, 6)
        slots.append(Slot(now, low, high, lambda time, weight=weight: weight / time))

    def cost(times):
        return sum(slot.cost(time) for slot, time in zip(slots, times, strict=True))

    total = sum(slot.now for slot in slots)
    every = product(*(range(slot.low, slot.high + 1) for slot in slots))
    best = min((times for times in every if sum(times) == total), key=cost)
    assert share(slots, 1.0) == pytest.approx(best)


def test_yizhuang_is_within_a_fifth_of_a_percent_of_ipopt():
    line, train = load_line(EXAMPLE), load_train(EXAMPLE)
    result = retime(line, train, load_timetable(EXAMPLE))
    assert sum(run_times(result)) == 1662
    # IPOPT has no least times, so ours must not bind.
    assert all(
        t > least + 1 for t, least in zip(run_times(result), result.least_times, strict=True)
    )
    best = optimum(line, train, 1662, intervals=600).net
    assert drive_energy(result.after) == pytest.approx(best, rel=0.002)
    assert drive_energy(result.before) > 1.004 * best


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize("start", [0, 86_300.5])
def test_a_written_timetable_reads_back(tmp_path, suffix, start):
    calls = (
        Call("no", None, start),
        Call("宋家庄: #1", start + 90.25, start + 120),
        Call("007", start + 240, None),
    )
    timetable = Timetable("12:30", calls, (Window(500, start + 20), Window(900, latest=start + 80)))
    write_timetable(tmp_path / f"new.{suffix}", timetable)
    assert load_timetable(tmp_path / f"new.{suffix}") == timetable


def round_trip(two_rows=False):
    """Out in 105 and 150 s, 200 s to turn back, and home in 140 and 125 s."""
    turn = [Call(2, 285, 290), Call(2, 480, 485)] if two_rows else [Call(2, 285, 485)]
    out, home = (Call(0, None, 0), Call(1, 105, 135)), (Call(1, 625, 655), Call(0, 780, None))
    return Timetable("out and back", (*out, *turn, *home))


@pytest.mark.parametrize("two_rows", [False, True])
def test_a_round_trip_shares_time_between_its_directions(tmp_path, two_rows):
    result = retime(LINE, TRAIN, round_trip(two_rows), least_dwell=20)
    assert (run_times(result), dwells(result)) == ([135] * 4, [20, 200, 20])
    write_timetable(tmp_path / "new.yaml", result.timetable)
    again = retime(LINE, TRAIN, load_timetable(tmp_path / "new.yaml"))
    assert again.old_legs == result.new_legs


def test_a_fixed_stop_keeps_both_its_calls():
    result = retime(LINE, TRAIN, round_trip(), fixed=["S1"])
    assert run_times(result) == [105, 145, 145, 125]


def test_a_window_holds_only_the_run_that_it_is_for():
    result = retime(LINE, TRAIN, replace(round_trip(), passes=(Window(700, 700, 740),)))
    assert (sorted(run_times(result)[:3]), run_times(result)[3]) == ([131, 132, 132], 125)


def test_a_leg_that_cannot_be_run_gives_no_saving():
    with pytest.warns(InputWarning, match="1 of its 3 legs cannot be run"):
        result = retime(LINE, TRAIN, cases.timetable((30, 180, 180)))
    slow, quick = (drive_energy(plan(LINE, TRAIN, to_stop=1, run_time=t)) for t in (180, 130))
    assert result.too_short == (0,)
    assert result.saving == pytest.approx(2 * (slow - quick))


@pytest.mark.parametrize("seed", range(6))
def test_with_no_early_departure_it_matches_trying_everything(seed):
    draw = random.Random(seed)
    line = cases.line(stops=(0, 1500, 3000, 4500, 6000))
    old = [draw.randint(115, 135) for _ in range(4)]
    result = retime(line, TRAIN, cases.timetable(old), max_shift=4, no_early_departure=True)
    energy = {t: drive_energy(plan(line, TRAIN, to_stop=1, run_time=t)) for t in range(111, 140)}
    best = min(
        sum(energy[time + shift] for time, shift in zip(old, shifts, strict=True))
        for shifts in product(range(-4, 5), repeat=4)
        if sum(shifts) == 0 and min(accumulate(shifts)) >= 0
    )
    assert result.early_departures == []
    assert drive_energy(result.after) == pytest.approx(best)
