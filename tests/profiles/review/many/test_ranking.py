import numpy as np
import pytest
from scipy import stats

from railglide.review.many.ranking import Score, ranking


def scores(name, values, like=None):
    return [Score(name, run, value, like) for run, value in enumerate(values)]


def ranks(*arguments, **options):
    return {each.name: each.ranks for each in ranking(*arguments, **options)}


def test_a_plain_mean_has_students_margin():
    values = np.random.default_rng(0).normal(3, 2, 12)
    (found,) = ranking(scores("A", values), 0.0)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert found.figure == pytest.approx(
        (values.mean(), (high - low) / 2, *np.percentile(values, (10, 90)))
    )
    assert (found.runs, found.ranks) == (12, None)


@pytest.mark.parametrize("seed", range(5))
def test_differences_are_those_of_least_squares_on_names_and_likes(seed):
    chance = np.random.default_rng(seed)
    who = chance.integers(4, size=200)
    like, values = who + chance.integers(3, size=200), chance.normal(size=200)
    terms = np.linalg.lstsq(np.c_[np.eye(4)[who], np.eye(6)[like]], values)[0][:4]
    found = ranking([*map(Score, who.tolist(), range(200), values, like.tolist())], 0.0)
    means = np.array([each.figure.mean for each in sorted(found)])
    assert means - means[0] == pytest.approx(terms - terms[0])
    assert means[who].mean() == pytest.approx(values.mean())


def test_the_better_one_leads_though_it_mostly_has_the_harder_leg():
    noise = np.random.default_rng(1).normal(0, 0.1, 20)
    good = scores("good", 10 + noise, "hard") + scores("good", noise[:5], "easy")
    poor = scores("poor", 11 + noise[:5], "hard") + scores("poor", 1 + noise, "easy")
    assert ranks(good + poor, 0.0) == {"good": (1, 1), "poor": (2, 2)}


def test_those_who_never_share_a_leg_are_not_ranked():
    noise = np.random.default_rng(2).normal(0, 0.1, 20)
    found = ranking(scores("A", noise, "flat") + scores("B", 9 + noise, "hill"), 0.0)
    assert [each.ranks for each in found] == [None, None]
    assert [each.figure.mean for each in found] == pytest.approx([0, 9], abs=0.1)


def test_many_legs_of_four_runs_make_no_ranking():
    few = [Score("few", leg % 4, 0.0) for leg in range(100)]
    found = ranking(few + scores("A", [5.0] * 5) + scores("B", [9.0] * 5), 0.1)
    assert [(each.name, each.ranks) for each in found] == [
        ("A", (1, 1)),
        ("B", (2, 2)),
        ("few", None),
    ]
    assert found[2].figure is None


def test_a_difference_within_the_methods_error_makes_no_order():
    found = scores("A", [1.0] * 9) + scores("B", [1.5] * 9) + scores("C", [5.0] * 9)
    assert ranks(found, 1.0) == {"A": (1, 2), "B": (1, 2), "C": (3, 3)}
    assert ranks(found, 1.0, highest_first=True)["C"] == (1, 1)
    assert ranks(found, 1.0, last={"A"}) == {"B": (1, 1), "C": (2, 2), "A": (3, 3)}


def test_equals_are_seldom_put_in_order_though_the_legs_of_a_run_err_alike():
    chance, ordered = np.random.default_rng(3), 0
    for _ in range(200):
        found = [
            Score(name, run, (1 + name) * (weather + chance.normal(0, 0.3)), leg)
            for name in range(4)
            for run, weather in enumerate(chance.normal(size=5 + 3 * name))
            for leg in range(4)
        ]
        ordered += any(ranks(found, 0.0).values())
    assert ordered <= 0.05 * 200


def test_one_leg_in_common_is_no_exact_comparison():
    values = np.random.default_rng(4).normal(size=6).tolist()
    found = [Score("A", k, value, k) for k, value in enumerate(values)]
    found += [Score("B", k, value + 0.5, -k) for k, value in enumerate(values)]
    assert ranks(found, 0.0) == {"A": None, "B": None}
    assert min(each.figure.margin for each in ranking(found, 0.0)) > 0.5
