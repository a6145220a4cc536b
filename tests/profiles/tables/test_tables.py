import random
from dataclasses import replace

import numpy as np
import pytest

import railglide
from railglide import Regime
from railglide.model.line import Curve, Span, Steps, Tunnel
from railglide.model.train import NO_FORCE, ForceCurve
from railglide.physics.course import build_course
from railglide.physics.energy import account_for
from railglide.physics.forces import dynamics_of
from railglide.physics.grid import build_grid
from railglide.physics.trajectory import InitialState
from railglide.solvers.curves.family import run_on_time
from railglide.tables.build import build_leg
from tests.support import cases
from tests.support.optimum import optimum

LINE = cases.line(
    stops=(0, 2500, 3600),
    limits=((0, 80), (1100, 50), (1300, 90)),
    gradients=((0, 6), (700, -14), (1600, 9)),
    curves=(Curve(200, 500, 0, 1 / 500),),
    tunnels=(Tunnel(1500, 2200, 1.6),),
    neutral_sections=(Span(800, 900),),
)
TRAIN = cases.train(load=30e3)


@pytest.fixture(scope="module")
def tables():
    return railglide.build_tables(LINE, TRAIN)


def test_a_table_answers_any_position_speed_and_time_left(tables):
    rng = random.Random(3)
    for _ in range(200):
        position, speed = (
            rng.choice([rng.uniform(0, 700), rng.uniform(1000, 3500)]),
            rng.uniform(0, 9),
        )
        fastest = tables.lookup(position, speed, 0).time
        time_left = fastest * rng.uniform(1, 2)
        if tables.lookup(position, speed, 1e6).time > time_left:
            assert tables.lookup(position, speed, time_left).time == pytest.approx(
                time_left, abs=0.03
            )


def test_the_answer_depends_on_the_time_left(tables):
    answers = [tables.lookup(3000, 15, time_left).regime for time_left in (40, 200)]
    assert answers == [Regime.POWER, Regime.REGEN]


def test_late_it_says_how_long_the_fastest_run_takes(tables):
    ideal = railglide.plan(LINE, TRAIN, to_stop=1, fastest=True).run_time
    assert ideal < tables.lookup(0, 0, 60).time < 1.04 * ideal


def test_too_fast_for_the_limit_ahead_it_brakes(tables):
    assert tables.lookup(1050, 22, 500).regime is Regime.BRAKE


@pytest.mark.parametrize(("position", "speed", "time_left"), [(0, 0, 190), (1500, 14, 80)])
def test_a_lookup_is_as_good_as_ipopt_from_the_same_state(position, speed, time_left):
    """On a table without margins, since IPOPT knows of none."""
    course = build_course(dynamics_of(TRAIN), build_grid(LINE, TRAIN, (0, 2500)), crawl=1.0)
    leg = build_leg(course)
    start = InitialState(float(position), speed**2 / 2)
    account = account_for(
        course, run_on_time(course, leg.curve_family, start, leg.cells, float(time_left))[1]
    )
    best = optimum(LINE, TRAIN, time_left, calls=(position, 2500), start_speed=speed)
    net = (account.drawn.sum() - account.returned.sum()) * TRAIN.inertia
    assert abs(net - best.net) <= 0.003 * (best.traction + best.regen)


def test_tables_keep_margins_under_limits_and_brakes(tables):
    leg = tables.legs[0]
    rows = run_on_time(leg.course, leg.curve_family, InitialState(0.0, 0.0), leg.cells, 1.0)[1]
    account = account_for(leg.course, rows)
    limit = np.array([LINE.limits.at(position) for position in rows.position])
    assert (account.speed <= limit - 0.29).all()
    assert 0.85 < -account.force.min() < 0.95


@pytest.mark.parametrize("state", [(-5, 0, 100), (3600, 0, 5), (9, np.nan, 99), (9, 3, np.nan)])
def test_a_state_outside_the_tables_is_refused(tables, state):
    with pytest.raises(railglide.InputError):
        tables.lookup(*state)


def test_a_line_that_the_train_cannot_run_has_no_tables():
    steep = replace(LINE, gradients=Steps((0.0,), (0.035,)))
    with pytest.raises(railglide.StallError):
        railglide.build_tables(steep, cases.train(traction=ForceCurve.flat(60e3)))
    barely = cases.train(regen=NO_FORCE, friction=ForceCurve.flat(70e3))
    with pytest.raises(railglide.InfeasibleError, match="with the control margins"):
        railglide.build_tables(cases.line(gradients=((0, -35),)), barely)
