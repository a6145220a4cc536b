"""The stated error holds whatever is false, and what is true raises no doubt."""

import random

import numpy as np
import pytest

from railglide.formats.recordings import load_recording
from railglide.geo.doubts import Doubt
from railglide.geo.tracker import track, with_gaps_filled
from railglide.model.geometry import Fix
from tests.support import airport
from tests.support import false_fixes as false
from tests.support.false_fixes import STRAIGHT, fixes_of, trapezium

pytestmark = pytest.mark.filterwarnings("ignore:.*read as UTC")
KINDS = ("frozen", "scaled", "stuck", "missing", "jumped", "astray")


def followed(fixes, motion):
    """Times, how far off the positions are, errors, how far off the speeds are; and the doubts."""
    told = []
    found = [each[:4] for each in track(STRAIGHT, with_gaps_filled(fixes), told.append)]
    time, position, speed, error = np.array(found).T
    true_position, true_speed = (np.interp(time, motion[0], row) for row in motion[1:])
    doubts = [doubt for said in told for doubt in Doubt if doubt.value in said]
    return time, abs(position - true_position), error, abs(speed - true_speed), doubts


def random_run(seed):
    chance = random.Random(seed)
    kind, period, way = KINDS[seed % len(KINDS)], chance.choice([0.4, 1, 1]), chance.choice([1, -1])
    top, rate = chance.uniform(12, 45), chance.uniform(0.4, 1.0)
    motion = trapezium(top, rate, chance.uniform(20, 60), period, 15_000, way)
    speeds = kind in ("scaled", "stuck") or chance.random() < 0.5
    fixes = fixes_of(motion, chance.choice([0, 0.05, 0.3, 1][kind == "astray" :]), speeds, seed)
    # Nothing tells a fix that freezes at a crawl from a stand.
    first = chance.choice(np.flatnonzero(motion[2] > (4 if kind == "frozen" else -1))[10:].tolist())
    rows = range(first, first + round(chance.uniform(2, 30 if kind == "jumped" else 150) / period))
    sign = chance.choice([1, -1])
    how = {
        "frozen": [chance.choice(["repeated", "zero", "true"])],
        "scaled": [chance.choice([0, 1 / 3.6, 1.15, 1.94, 2.24, 3.6])],
        "jumped": [(sign * chance.choice([20, 60, 200, 1500, 5000]), chance.choice([0, 20, 100]))],
        "astray": [way * motion[2, first] + sign * chance.uniform(12, 40)],
    }
    return getattr(false, kind)(fixes, rows, *how.get(kind, [])), motion, rows


@pytest.mark.parametrize("seed", range(36))
def test_the_stated_error_holds_through_a_random_fault(seed):
    fixes, motion, rows = random_run(seed)
    time, off, error, *_ = followed(fixes, motion)
    assert (off <= error).all()
    # Silence, or a huge error, would hold too.
    start, end = fixes[rows[0]].time, fixes[min(rows[-1], len(fixes) - 1)].time
    due = motion[0][((motion[0] > 8) & (motion[0] < start)) | (motion[0] > end + 60)]
    assert np.isin(due, time[error < 25]).all()


@pytest.mark.parametrize("speed", ["repeated", "zero", "true", None])
def test_a_frozen_fix_is_a_gap(speed):
    motion = trapezium()
    fixes, rows = fixes_of(motion, 0.7, speed is not None), range(90, 120)
    *found, doubts = followed(false.frozen(fixes, rows, speed), motion)
    *gap, _ = followed(false.missing(fixes, rows), motion)
    assert np.array_equal(found, gap)
    assert doubts == [Doubt.FROZEN]


def test_a_train_that_is_lost_is_not_found_again_at_the_frozen_fix():
    motion = trapezium(cruise_s=300)
    time, off, error, *_ = followed(false.frozen(fixes_of(motion), range(90, 330), "zero"), motion)
    assert not ((time > 200) & (time < 330)).any()
    assert (off <= error).all()
    assert error[time >= 335].max() < 15


@pytest.mark.parametrize(("speed", "holds_from"), [("true", 0), (None, 50)])
def test_a_fix_that_freezes_at_a_stand_is_found_out(speed, holds_from):
    motion = trapezium()
    fixes = false.frozen(fixes_of(motion, 0.3, speed is not None), range(10, 50), speed)
    time, off, error, _, doubts = followed(fixes, motion)
    assert (off <= error)[time >= holds_from].all()
    assert off[time > 85].max() < 3
    assert doubts == [Doubt.FROZEN]


@pytest.mark.parametrize("factor", [0, 1 / 3.6, 1.15, 1.94, 3.6])
def test_false_speeds_give_way_to_the_positions(factor):
    motion = trapezium()
    fixes = false.scaled(fixes_of(motion, 0.7), range(1000), factor)
    time, off, error, speed_off, doubts = followed(fixes, motion)
    assert off.max() < 5
    assert error[time > 5].max() < 15
    assert speed_off[time > 60].max() < 2
    assert doubts == [Doubt.SPEEDS]


def test_speeds_are_used_again_once_they_agree():
    fixes = false.scaled(fixes_of(trapezium(), 0.7), range(80), 0)
    assert [each.speed for each in track(STRAIGHT, fixes)][110:160] == [
        fix.speed for fix in fixes[110:160]
    ]


@pytest.mark.parametrize("seconds", [20, 60, 150])
def test_true_fixes_are_believed_soon_after_false_ones(seconds):
    motion = trapezium(cruise_s=250)
    fixes = false.astray(fixes_of(motion, 0.05, False), range(100, 100 + seconds), -10)
    time, off, error, _, doubts = followed(fixes, motion)
    assert (off <= error).all()
    assert off[time > 115 + seconds].max() < 3
    assert (time > 115 + seconds).sum() == (motion[0] > 115 + seconds).sum()
    assert doubts == [Doubt.PLACES]


@pytest.mark.parametrize(
    ("period", "digits", "speeds"),
    [(0.2, 5, 1), (0.2, 5, 0), (1, 7, 1), (1, 7, 0), (1, 5, 0), (5, 6, 0), (15, 6, 1), (30, 6, 1)],
)
def test_a_receiver_that_holds_its_position_at_a_stand_raises_no_doubt(period, digits, speeds):
    motion = trapezium(rate=1.0, cruise_s=37, period=period)
    motion = np.c_[motion, np.add(motion[:, -1:], np.outer((period, 0, 0), (1, 2, 3)))]
    fixes = [
        fix._replace(coordinates=tuple(np.round(fix.coordinates, digits)))
        for fix in fixes_of(motion, speeds=speeds)
    ]
    _, off, error, speed_off, doubts = followed(fixes, motion)
    assert doubts == []
    assert off[-1] <= error[-1]
    assert speed_off[-1] == 0 or period > 1


@pytest.mark.parametrize("speeds", [False, True])
@pytest.mark.parametrize("number", airport.CLEAN)
def test_clean_recordings_raise_no_doubt(data, number, speeds):
    """They have no speeds. Those of the second round are derived, and trail by 0.4 s."""
    fixes, told = load_recording(airport.recording(data, number)), []
    if speeds:
        steps = np.hypot(*np.diff(airport.flat([fix.coordinates for fix in fixes]), axis=0).T)
        given = steps / np.diff([fix.time for fix in fixes])
        fixes = [fix._replace(speed=v) for fix, v in zip(fixes[2:], given.tolist(), strict=False)]
    found = [*track(airport.line_of(data, number), fixes, told.append)]
    assert told == []
    assert all(each.measurement.believed for each in found)
    assert not speeds or np.mean([each.speed_is_given for each in found]) > 0.95


def test_a_recording_is_followed_in_order_and_not_by_the_times_of_void_fixes():
    motion = trapezium()
    fixes = fixes_of(motion)
    spoilt = [each for fix in fixes[::-1] for each in (Fix(fix.time), Fix(fix.time - 1e6), fix)]
    assert np.array_equal(followed(spoilt, motion)[:4], followed(fixes, motion)[:4])
