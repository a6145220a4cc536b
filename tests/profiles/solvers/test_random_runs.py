from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import railglide
from tests.support import cases
from tests.support.random_runs import Survey, check_random_run, random_request


def test_each_random_run_is_solved_within_its_limits_or_refused_for_a_true_reason():
    outcomes = Counter(check_random_run(seed) for seed in range(300))
    assert {"solved", "solved through windows", "stalls"} <= set(outcomes)


@pytest.mark.parametrize("weaker", [{"load": 30e3}, {"max_speed": 15.0}, {"max_deceleration": 0.9}])
def test_the_check_notices_a_run_that_the_train_cannot_make(weaker):
    leg = railglide.plan(cases.line(), cases.train(), fastest=True).legs[0]
    Survey(cases.line(), cases.train()).check(leg)
    with pytest.raises(AssertionError):
        Survey(cases.line(), cases.train(**weaker)).check(leg)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.floats(0.01, 1.0))
def test_more_time_never_costs_more_energy(seed, supplement):
    _, line, train, _, _ = random_request(seed)
    train = replace(train, auxiliary_power=0.0, regen_min_speed=0.0)
    try:
        quick = railglide.plan(line, train, supplement=supplement).energy
    except railglide.InfeasibleError:
        assume(False)
    slow = railglide.plan(line, train, supplement=1.2 * supplement + 0.02).energy
    assert slow.net <= quick.net + 1e-3 * (quick.traction + quick.regen) + 0.01 * train.mass
