"""What is put down to the driver, and what is not."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

import railglide
from railglide.errors import InputError
from railglide.formats.recordings import load_recording
from railglide.model.line import Line, Steps, Stop
from railglide.model.train import Davis, ForceCurve, Train
from railglide.report.review.summary import conclusion, headline, review_fields
from railglide.review.differences import differences_of
from railglide.review.legs import review_of
from railglide.units import KMH, KWH
from railglide_hil.run.receiver import with_geometry
from tests.support import month
from tests.support.recordings import EXACT, REAL, motion_of, recorded
from tests.support.sketched import sawing, sketched

LINE = with_geometry(Line("Plain", (Stop("A", 0), Stop("B", 6000)), Steps((0.0,), (100 * KMH,))))
LIMITED = replace(LINE, limits=Steps((0, 2800, 3300), (100 * KMH, 40 * KMH, 100 * KMH)))
FORCE = ForceCurve((0.0, 50.0), (120e3, 120e3))
TRAIN = Train(
    name="Unit",
    empty_mass=120e3,
    max_speed=140 * KMH,
    resistance=Davis(2000, 0, 4),
    traction=FORCE,
    friction=FORCE,
)
START, STOP = [(0, 0), (600, 95)], [(5400, 95), (6000, 0)]
STEADY = START + STOP
RESTRICTED = [*START, (2300, 95), (2785, 39), (3310, 39), (3850, 95), *STOP]


def reviewed(points, line=LINE, train=TRAIN, reception=EXACT, seed=0):
    return review_of(line, train, recorded(line, sketched(*points), reception, seed))


def steady_kwh(kmh=95, train=TRAIN):
    """The kinetic energy, and the resistance up to the brake."""
    v = kmh * KMH
    return (train.inertia * v**2 / 2 + 2000 * 5400 + 4 * v**2 * (5400 - 300)) / KWH


@pytest.mark.parametrize("way", [1, -1])
def test_a_restriction_counts_as_if_the_line_had_it(way):
    points = [(3000 + way * (at - 3000), speed) for at, speed in RESTRICTED]
    limited = LIMITED if way > 0 else replace(LIMITED.reversed(), geometry=LINE.geometry)
    found, told = (review_fields(reviewed(points, line)) for line in (LINE, limited))
    assert found["saving_pct"] == pytest.approx(told["saving_pct"], abs=1)
    assert found["drivable_saving_pct"] == pytest.approx(told["drivable_saving_pct"], abs=1.5)
    (slowing,) = found["legs"][0]["slowings"]
    ends = [slowing["from_m"], slowing["to_m"]]
    assert ends == pytest.approx([points[3][0], points[4][0]], abs=25)
    assert slowing["speed_kmh"] == pytest.approx(39, abs=0.5)
    assert told["legs"][0]["slowings"] == []


def test_a_signal_binds_the_head_of_a_long_train_alone():
    points = [*START, (2300, 95), (2850, 25), (3450, 95), *STOP]
    short, long = (reviewed(points, train=replace(TRAIN, length=m)).legs[0] for m in (0, 600))
    assert long.drivable_energy == pytest.approx(short.drivable_energy, rel=0.005)
    assert np.interp(2850, long.best.position, long.best.speed) < 30 * KMH


SLOW_APPROACH = [*START, (4200, 95), (4800, 39), (5900, 39), (6000, 0)]
THROAT = replace(LINE, limits=Steps((0, 5600), (100 * KMH, 40 * KMH)))


def test_a_slow_approach_counts_as_if_the_line_had_its_limit_and_the_other_reading_is_told():
    review = reviewed(SLOW_APPROACH)
    (leg,), limited = review.legs, replace(LINE, limits=Steps((0, 4815), (100 * KMH, 40 * KMH)))
    assert leg.excess == pytest.approx(reviewed(SLOW_APPROACH, limited).legs[0].excess, rel=0.1)
    free = railglide.plan(LINE, TRAIN, run_time=leg.seconds).energy.net
    assert leg.unexcused.optimal_energy == pytest.approx(free, rel=0.01)
    assert f"this run's saving is {leg.unexcused.excess / KWH:.1f} kWh" in conclusion(review)


SAW = [(0, 0), *sawing(600, 2300, 85, 98, 600), (2785, 39), (3310, 39)]
RUNS = {
    "restriction": (LINE, RESTRICTED, [3050]),
    "slight restriction": (
        LINE,
        [*START, (2500, 95), (2800, 79), (3500, 79), (3850, 95), *STOP],
        [3150],
    ),
    "signal": (LINE, [*START, (2300, 95), (2850, 25), (3450, 95), *STOP], [2850]),
    "held start": (LINE, [(0, 0), (100, 39), (700, 39), (1300, 95), *STOP], [400]),
    "restriction amid sawing": (LINE, [*SAW, *sawing(3900, 5400, 85, 98, 600), (6000, 0)], [3050]),
    "early brake": (LINE, [*START, (3800, 95), (6000, 0)], []),
    "creeping to the mark": (LINE, [*START, (5200, 95), (5850, 20), (5970, 20), (6000, 0)], []),
    "restriction before the stop": (LINE, SLOW_APPROACH, [5350]),
    "signal before the stop": (
        LINE,
        [*START, (4700, 95), (5400, 25), (5600, 25), (5800, 35), (6000, 0)],
        [5500],
    ),
    "early for the last limit": (THROAT, SLOW_APPROACH, []),
    "early for a limit": (
        LIMITED,
        [*START, (1600, 95), (2100, 36), (3500, 36), (4100, 95), *STOP],
        [],
    ),
    "sawing": (LINE, [(0, 0), *sawing(600, 5400, 88, 98, 400), (6000, 0)], []),
    "deep sawing": (LINE, [(0, 0), *sawing(600, 5400, 60, 98, 1100), (6000, 0)], []),
}


@pytest.mark.parametrize("seed", [41, 42])
@pytest.mark.parametrize("name", RUNS)
def test_slowings_are_told_from_habits_through_a_receiver(name, seed):
    line, points, places = RUNS[name]
    (leg,) = reviewed(points, line, reception=REAL, seed=seed).legs
    assert [(each.start + each.end) / 2 for each in leg.slowings] == pytest.approx(places, abs=100)
    assert leg.overspeeds == ()


def test_a_bank_that_slows_the_train_is_no_slowing():
    line = replace(LINE, gradients=Steps((0, 2500, 3700), (0, 0.04, 0)))
    train = replace(TRAIN, traction=ForceCurve((0.0, 50.0), (35e3, 35e3)))
    run = railglide.plan(line, train, fastest=True)
    assert np.interp(3700, run.position, run.speed) < 80 * KMH
    assert review_of(line, train, recorded(line, motion_of(run), EXACT)).legs[0].slowings == ()


def test_overspeed_is_named_and_ranks_behind_driving_within_the_limit():
    fast = reviewed([(0, 0), (600, 118), (5400, 118), (6000, 0)])
    found, steady = review_fields(fast), review_fields(reviewed(STEADY))
    assert (found["overspeed_kmh"], steady["overspeed_kmh"]) == (pytest.approx(18, abs=0.5), 0)
    assert found["legs"][0]["flat_out"]
    for key in ("saving_pct", "drivable_saving_kwh"):
        assert found[key] > steady[key] > 0
    assert headline(fast).startswith("Overspeed: up to 18 km/h")


def test_braking_late_for_a_limit_is_overspeed():
    late = [*START, (2500, 95), (3000, 39), (3310, 39), (3850, 95), *STOP]
    ((over,),) = (leg.overspeeds for leg in reviewed(late, LIMITED, reception=REAL).legs)
    assert (over.start, over.limit / KMH) == (pytest.approx(2830, abs=20), pytest.approx(40))
    assert over.most / KMH == pytest.approx(24, abs=4)


def test_following_the_steps_arrives_on_time_with_the_drivable_energy():
    """They are read from their words, and driven by a simulation of this test's own."""
    (leg,) = reviewed(RESTRICTED).legs
    steps = []
    for each in differences_of(leg):
        words = each.instead.replace("from A", "from km 0").replace("at B", "at km 6")
        places = [1000 * float(km) for km in re.findall(r"km ([\d.]+)", words)]
        speeds = [float(kmh) * KMH for kmh in re.findall(r"(\d+) km/h", words)]
        steps.append((words.split()[0], places, 0.0 if "stop" in words else speeds[-1]))
    at = speed = time = energy = 0.0
    while speed > 0.05 or at < 100:
        action, places, target = next(step for step in steps[::-1] if step[1][0] <= at)
        against = TRAIN.resistance.at(speed)
        force = 0.0 if action == "Coast" else 120e3 * (speed < target)
        if action == "Brake":
            rate = (speed**2 - target**2) / (2 * max(places[1] - at, 0.01))
            force = against - rate * TRAIN.inertia
            assert force > -120e3 or places[1] - at < 1
            force = max(force, -120e3)
        speed += (force - against) / TRAIN.inertia * 0.02
        at, time = at + speed * 0.02, time + 0.02
        energy += max(force, 0) * speed * 0.02
    assert (at, time) == (pytest.approx(6000, abs=5), pytest.approx(leg.seconds, abs=2))
    assert energy == pytest.approx(leg.drivable_energy, rel=0.02)
    assert leg.optimal_energy < leg.drivable_energy < leg.recorded_energy


def test_the_drivable_run_makes_for_a_round_speed():
    (leg,) = reviewed([(0, 0), (500, 80), (5500, 80), (6000, 0)]).legs
    assert leg.drivable.top_speed / KMH % 5 == pytest.approx(0, abs=0.01)
    assert leg.best.top_speed / KMH % 5 > 0.1


def test_a_net_below_zero_has_no_percentage():
    line = replace(LINE, gradients=Steps((0.0,), (-0.008,)))
    review = reviewed(STEADY, line, replace(TRAIN, regen=FORCE, traction_efficiency=0.8))
    found = review_fields(review)
    assert (found["recorded_kwh"] < 0, found["drivable_saving_pct"]) == (True, None)
    assert "%" not in conclusion(review)
    assert f"could save {found['drivable_saving_kwh']:.1f} kWh." in headline(review)


def sparse(points, period, first=0, line=LINE, speed_noise=0.1):
    motion = np.array(sketched(*points))
    time = np.arange(-200, motion[0, -1] + 200, 0.1)
    motion = time, *(np.interp(time, motion[0], row) for row in motion[1:])
    reception = replace(EXACT, noise_m=1.5, speed_noise_ms=speed_noise)
    return recorded(line, motion, reception)[first::period]


@pytest.mark.parametrize(
    ("period", "first", "speed_noise"), [(15, 0, None), (30, 7, 0.1), (60, 0, 0.1), (60, 35, 0.1)]
)
def test_sparse_fixes_give_the_energy(period, first, speed_noise):
    review = review_of(LINE, TRAIN, sparse(STEADY, period, first, speed_noise=speed_noise))
    (leg,) = review.legs
    assert leg.recorded_energy / KWH == pytest.approx(steady_kwh(), rel=0.02 + period / 1000)
    assert leg.excess < 1.15 * reviewed(STEADY).legs[0].excess
    assert f"{period} s apart" in review.doubts[0]


def test_sparse_speeds_in_another_unit_are_not_used():
    fixes = [fix._replace(speed=fix.speed * 1.94) for fix in sparse(STEADY, 15)]
    review = review_of(LINE, TRAIN, fixes)
    assert review.legs[0].recorded_energy / KWH == pytest.approx(steady_kwh(), rel=0.05)
    assert "speeds contradict" in review.doubts[0]


def test_a_call_between_two_sparse_fixes_is_left_out():
    line = replace(LINE, stops=(LINE.stops[0], Stop("Halt", 3000), LINE.stops[1]))
    fixes = sparse([*START, (2500, 95), (3000, 0.01), (3500, 95), *STOP], 60, 10)
    assert min(fix.speed for fix in fixes[4:8]) > 5
    (bad,) = review_of(line, TRAIN, fixes).bad_data
    assert (bad.start < 3000 < bad.end, bad.left_out) == (True, True)


def test_fixes_minutes_apart_are_refused():
    with pytest.raises(InputError, match="150 s apart"):
        review_of(LINE, TRAIN, sparse(STEADY, 150))


@pytest.mark.parametrize(("times", "shown"), [(2, 0.5), (0.5, 2), (1.1, None)])
def test_a_coast_shows_another_resistance(times, shown):
    fixes = recorded(LINE, motion_of(railglide.plan(LINE, TRAIN, supplement=0.1)), REAL, seed=41)
    review = review_of(LINE, replace(TRAIN, resistance=Davis(2000 * times, 0, 4 * times)), fixes)
    assert review_fields(review)["resistance_factor"] == (shown and pytest.approx(shown, rel=0.1))
    assert ("railglide calibrate" in conclusion(review)) == bool(shown)


def test_a_review_can_be_sent_to_another_process():
    review = reviewed(RESTRICTED)
    assert review_fields(pickle.loads(pickle.dumps(review))) == review_fields(review)


def test_the_loose_end_of_a_fit_before_a_long_gap_is_no_overspeed(tmp_path):
    month.write_run(tmp_path, 751, 1000, 1)  # a lawful run at 78 km/h, which loses its fixes
    (path,) = tmp_path.rglob("*.csv")
    review = review_of(month.LINE, railglide.load_train("example:branch"), load_recording(path))
    assert any(leg.recorded.speed[-1] > 20 for leg in review.legs)
    assert [leg.overspeeds for leg in review.legs if leg.overspeeds] == []


def test_a_swinging_cruise_is_not_smoothed_away():
    points = [(0, 0), *sawing(600, 5400, 92, 96, 400), (6000, 0)]
    time, _, speed = sketched(*points)
    force = np.gradient(speed, time) * TRAIN.inertia + 2000 + 4 * speed**2
    found = [reviewed(points, reception=REAL, seed=k).legs[0].recorded_energy for k in range(3)]
    assert np.mean(found) == pytest.approx(np.maximum(force, 0) @ speed / 10, rel=0.03)


def test_a_gap_over_a_brisk_start_does_not_move_the_stand():
    motion = sketched((0, 0), (160, 66), (5400, 66), (6000, 0))
    time = np.arange(-60, motion[0][-1], 0.1)
    fixes = recorded(LINE, (time, *(np.interp(time, motion[0], row) for row in motion[1:])), EXACT)
    (leg,) = review_of(LINE, TRAIN, fixes[:41] + fixes[75:]).legs
    assert (leg.origin, leg.recorded.position[0]) == ("A", pytest.approx(0, abs=25))
