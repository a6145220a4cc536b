"""Plans under a train protection, against a closed form and an integration in time."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import railglide
from railglide.model.train import Protection
from railglide.physics.protection import Caution, permitted_on
from railglide.planning import METHODS
from railglide.units import GRAVITY, KMH
from tests.support import cases

PROTECTION = Protection((0.0,), (0.7,), reaction=3.0, speed_margin=3 * KMH, overlap=20.0)
TRAIN = cases.train(protection=PROTECTION, rotating_allowance=0.08)
LINE = cases.line(stops=(0, 2600), limits=((0, 100), (1500, 40), (1800, 70)))
NONE = Caution(0.0, 0.0)


def where(permitted, speed):
    """The position at which the first curve falls through this speed."""
    last = np.flatnonzero(permitted.kinetic < speed**2 / 2)[0]
    rows = slice(last, last - 2, -1)
    return np.interp(speed**2 / 2, permitted.kinetic[rows], permitted.position[rows])


def entry_speed(line, train, head, speed, target):
    """At which a train that runs on, and then brakes as the protection assumes, gets there."""
    protection = train.protection

    def motion(_, state):
        at, now = state
        mean = (line.height_at(at) - line.height_at(at - train.length)) / train.length
        slope = min(line.gradients.at(at), mean)
        part = GRAVITY * slope * (train.mass / train.inertia if slope > 0 else 1)
        return now, -np.interp(now, protection.speeds, protection.decelerations) - part

    def arrives(_, state):
        return min(target - state[0], state[1])

    arrives.terminal = True
    if (start := head + speed * protection.reaction) >= target:
        return speed
    return solve_ivp(motion, (0, 300), (start, speed), events=arrives, max_step=0.5, rtol=1e-8).y[
        1, -1
    ]


@pytest.mark.parametrize("speed", [14.0, 20.0, 27.0])
def test_on_the_level_the_distance_is_the_closed_form(speed):
    limit = permitted_on(LINE, TRAIN, (0, 2600), NONE)
    distance = 3 * speed + (speed**2 - (43 * KMH) ** 2) / (2 * 0.7)
    assert 1500 - where(limit, speed) == pytest.approx(distance, abs=0.01)
    signal = permitted_on(cases.line(), TRAIN, (0, 1500), NONE, authority=1200.0)
    assert 1220 - where(signal, speed) == pytest.approx(3 * speed + speed**2 / 1.4, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_on_gradients_a_train_on_the_curve_enters_the_limit_at_the_margin(seed):
    chance = random.Random(seed)
    gradients = [(start, chance.uniform(-30, 30)) for start in range(0, 2600, 170)]
    line = cases.line(stops=(0, 2600), limits=((0, 100), (1500, 40)), gradients=gradients)
    protection = replace(PROTECTION, speeds=(5.0, 25.0), decelerations=(0.9, 0.6))
    train, speed = replace(TRAIN, protection=protection), chance.uniform(14, 27)
    head = where(permitted_on(line, train, (0, 2600), NONE), speed)
    assert entry_speed(line, train, head, speed, 1500) == pytest.approx(43 * KMH, abs=0.01)


def worst_entry(profile, line, train, target):
    """Between the rows too, where the kinetic energy is linear."""
    heads = np.arange(target - 700, target, 12.0)
    speeds = np.sqrt(np.interp(heads, profile.position, profile.speed**2))
    return max(entry_speed(line, train, *row, target) for row in zip(heads, speeds, strict=True))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_stays_clear_of_a_trip(method):
    profile = railglide.plan(LINE, TRAIN, supplement=0.01, method=method)
    assert worst_entry(profile, LINE, TRAIN, 1500) <= 43 * KMH


def test_the_fastest_run_touches_the_curve_and_an_unprotected_one_would_trip():
    protected, free = (
        railglide.plan(LINE, train, fastest=True)
        for train in (TRAIN, replace(TRAIN, protection=None))
    )
    assert 42.7 * KMH < worst_entry(protected, LINE, TRAIN, 1500) <= 43 * KMH
    assert worst_entry(free, LINE, TRAIN, 1500) > 60 * KMH


def test_a_limit_just_beyond_the_stop_counts():
    line = cases.line(stops=(0, 1500, 2500), limits=((0, 100), (1510, 15)))
    profile = railglide.plan(line, TRAIN, to_stop=1, fastest=True)
    assert 17.5 * KMH < worst_entry(profile, line, TRAIN, 1510) <= 18 * KMH


def test_tables_keep_the_protection_and_a_margin_from_it(tmp_path):
    railglide.write_tables(railglide.build_tables(LINE, TRAIN), tmp_path / "tables")
    tables = railglide.read_tables(tmp_path / "tables")
    course = tables.legs[0].course
    assert tables.train.protection == PROTECTION
    speed = np.sqrt(2 * np.interp(1150, course.grid.position, course.ceiling))
    assert 36 * KMH < entry_speed(LINE, TRAIN, 1150, speed, 1500) < 41 * KMH
