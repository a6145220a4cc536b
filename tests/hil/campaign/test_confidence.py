"""The binomial bounds, against sums of the distribution itself."""

import math
from random import Random

import pytest
from pytest import approx  # noqa: PT013

from railglide_hil.campaign.confidence import Count, Evidence, Goal


def chance_of_at_most(misses, tries, share):
    terms = range(misses + 1)
    return sum(math.comb(tries, k) * (1 - share) ** k * share ** (tries - k) for k in terms)


def test_without_a_miss_it_has_a_closed_form():
    assert Count(3000, 0).least_share(0.95) == approx(0.05 ** (1 / 3000), rel=1e-12)
    assert Count(10, 0).tries_needed(Goal()) == math.ceil(math.log(0.05) / math.log(0.99999))


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_and_the_stops_needed_are_exact(seed):
    chance = Random(seed)
    count = Count(chance.randrange(10, 5000), chance.randrange(8))
    goal = Goal(chance.choice((0.9, 0.999, 0.99999)), chance.uniform(0.5, 0.999))
    risk, least = 1 - goal.confidence, count.least_share(goal.confidence)
    assert chance_of_at_most(count.misses, count.tries, least) == approx(risk)
    assert count.confidence_of(least) == approx(goal.confidence)
    needed = count.tries_needed(goal)
    fewer, enough = (chance_of_at_most(count.misses, n, goal.share) for n in (needed - 1, needed))
    assert enough <= risk < fewer


def test_nothing_is_shown_by_misses_alone():
    evidence = Evidence.of(Goal(), 0.3, [Count(5, 5), Count(5, 5)])
    assert (evidence.stops, evidence.runs) == ((10, 10), (2, 2))
    assert "at least 0.0 %" in evidence.sentences()[0]


def test_the_words_never_round_up_to_the_goal():
    short, enough = (
        Evidence(Goal(required=True), 0.3, Count(stops, 0), Count(9, 0))
        for stops in (299_571, 299_572)
    )
    assert ("99.9989 %" in short.sentences()[0], len(short.faults)) == (True, 1)
    assert ("99.99900 %" in enough.sentences()[0], enough.faults) == (True, [])
