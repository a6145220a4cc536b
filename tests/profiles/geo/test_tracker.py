"""Following a train: on real recordings, and on simulated ones whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

import railglide
from railglide.formats.recordings import load_recording
from railglide.geo.plane import Plane
from railglide.geo.tracker import track, with_gaps_filled
from railglide.model.geometry import Fix, Geometry
from railglide_hil.run.receiver import Reception
from tests.support import airport, cases
from tests.support.recordings import EXACT, REAL, START, motion_of, recorded

pytestmark = pytest.mark.filterwarnings("ignore:.*read as UTC")
BRANCH = railglide.load_line("example:branch")
OPEN = replace(BRANCH, tunnels=())
PLANE = Plane(50.0, 179.99)  # the lines on it cross the date line


def followed(line, fixes):
    """Times, positions, speeds and errors."""
    return np.array([each[:4] for each in track(line, with_gaps_filled(fixes))]).T


def steady(start, speed, seconds):
    time = np.arange(0, seconds, 0.1)
    return time, start + speed * time, np.full(len(time), abs(speed))


def drawn(*corners):
    """A line through these points, in metres east and north."""
    at = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
    places = zip(*(PLANE.coordinates(*corner) for corner in corners), strict=True)
    return replace(cases.line(stops=(0, at[-1])), geometry=Geometry(tuple(at), *places))


@pytest.mark.parametrize("number", airport.CLEAN)
def test_clean_recordings_agree_with_a_plain_projection(data, number):
    line, fixes = airport.line_of(data, number), load_recording(airport.recording(data, number))
    time, position, *_ = followed(line, fixes)
    assert len(time) >= len(fixes) - 3
    plain = np.interp(time, [fix.time for fix in fixes], airport.projected(line, fixes))
    assert np.abs(position - plain).max() < 3


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("number", airport.BAD)
def test_bad_recordings_never_run_backwards_or_jump(data, number, way):
    line, fixes = airport.line_of(data, number), load_recording(airport.recording(data, number))
    time, position, speed, _ = followed(line if way > 0 else line.reversed(), fixes)
    step, run = np.diff(time), way * np.diff(position)
    assert step.max() < 0.7
    assert run.min() >= 0
    assert (run / step).max() < 45
    assert speed.max() < 33
    assert np.abs(np.diff(speed) / step).max() < 2.01
    end = airport.projected(line, fixes[-30:-29])[0]
    assert position[-30] == pytest.approx(end if way > 0 else line.mirror(end), abs=20)


@pytest.mark.parametrize(
    "reception",
    [REAL, Reception(noise_m=2.0, wander_m=5.0, wander_s=60.0, speed_noise_ms=0.2)],
    ids=["like the real ones", "worse"],
)
def test_the_stated_error_holds_out_and_back(reception):
    train = railglide.load_train("example:branch")
    legs = [
        railglide.plan(BRANCH, train, from_stop=a, to_stop=b, supplement=0.1)
        for a, b in ((0, 2), (2, 0))
    ]
    out, back = map(motion_of, legs)
    motion = np.hstack([out, (back[0] - back[0][0] + out[0][-1] + 0.1, *back[1:])])
    time, position, speed, error = followed(BRANCH, recorded(BRANCH, motion, reception, seed=20))
    true_position, true_speed = (np.interp(time - START, motion[0], row) for row in motion[1:])
    assert len(time) > 0.98 * np.ptp(motion[0])
    assert np.mean(np.abs(position - true_position) <= error) >= 0.95
    assert np.median(error) < 5 * reception.wander_m
    assert np.median(np.abs(speed - true_speed)) < 0.3


@pytest.mark.parametrize(("start", "speed"), [(100, 20), (3000, 20), (3900, -20)])
def test_a_hairpin_is_followed_on_the_right_side(start, speed):
    line = drawn((0, 0), (2000, 0), (2010, 8), (2000, 16), (0, 16))
    motion = steady(start, speed, (3900 - start) / 20 if speed > 0 else 180)
    reception = replace(EXACT, wander_m=1.5)
    time, position, *_ = followed(line, recorded(line, motion, reception))
    assert time[0] - START <= 3
    assert np.abs(position - start - speed * (time - START)).max() < 12


def test_a_crossing_of_the_line_with_itself_is_run_straight_over():
    line = drawn((0, 0), (1000, 0), (1000, 300), (700, 300), (700, -500))
    time, position, *_ = followed(line, recorded(line, steady(0, 15, 150), EXACT))
    assert position == pytest.approx(15 * (time - START), abs=0.5)


def test_nothing_is_said_while_two_tracks_fit_a_standing_train():
    line = drawn((0, 2), (2000, 2), (2000, -2), (0, -2))
    assert not [*track(line, [Fix(t, PLANE.coordinates(500, 0)) for t in range(20)])]


@pytest.mark.parametrize("off", [(120, 0), (0, 200), (-30, 10)])
def test_a_jump_is_rejected(off):
    line = drawn((0, 0), (5000, 0))
    places = (np.add((20 * t, 0), np.multiply(off, 40 <= t < 55)) for t in range(100))
    time, position, speed, _ = followed(
        line, [Fix(t, PLANE.coordinates(*p)) for t, p in enumerate(places)]
    )
    assert position == pytest.approx(20 * time, abs=1)
    assert speed == pytest.approx(20, abs=0.2)


def test_a_gap_is_bridged_with_a_growing_error_until_the_train_is_lost():
    fixes = [f for f in recorded(OPEN, steady(0, 20, 400), EXACT) if not 30 < f.time - START < 300]
    time, position, _, error = followed(OPEN, fixes)
    time -= START
    gap = (time > 30) & (time < 300)
    assert position[time < 45] == pytest.approx(20 * time[time < 45], abs=1)
    assert (np.diff(error[gap]) > 0).all()
    assert 60 < gap.sum() < 120
    assert position[time > 302] == pytest.approx(20 * time[time > 302], abs=1)


def test_a_receiver_whose_clock_starts_again_is_followed():
    fixes = recorded(OPEN, steady(0, 20, 60), EXACT)
    fixes[30:] = [fix._replace(time=fix.time - 5000) for fix in fixes[30:]]
    assert [*track(OPEN, fixes)][-1].position == pytest.approx(20 * 59, abs=1)


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [(None, "has no geometry"), (Geometry((0, 1500), (50, 51), (4, 4)), "111,239 m apart")],
)
def test_a_line_that_cannot_place_a_fix_is_refused(geometry, cause):
    with pytest.raises(railglide.InputError, match=cause):
        [*track(replace(cases.line(), geometry=geometry), [Fix(0, (50, 4))])]
