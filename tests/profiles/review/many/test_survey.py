from random import Random

import pytest

from railglide.review.many.collecting import collected
from railglide.review.many.entries import Digest, Entry, Route, Slowed, Step
from railglide.review.many.files import Listed
from railglide.review.many.survey import survey_of
from railglide.units import KWH

START, HOUR = 1.9e9, 3600
OUT = Route("A", "B", 1)


def leg(hour, driver="", kwh=1.0, slowed_at=(), **changes):
    """Of 5 km, with `kwh` to be saved where 20 are drawn."""
    time, best = START + hour * HOUR, 20 * KWH
    slowings = tuple(Slowed(at, at + 200, 10.0, time) for at in slowed_at)
    energies = best + kwh * KWH, best, best, None, best, best
    entry = Entry(OUT, 0.0, 5000.0, time, 300.0, 0.12, *energies, 0.0, slowings, (), {}, driver)
    return entry._replace(**changes)


def surveyed(legs):
    digests = (Digest((each,), None, (), (), ()) for each in legs)
    return survey_of(collected([(Listed(f"{k}.csv"), each) for k, each in enumerate(digests)], []))


def means(ranked):
    return {each.name: each.figure and each.figure.mean for each in ranked.standings}


@pytest.mark.parametrize("seed", range(10))
def test_a_restriction_is_told_from_signals_and_dated(seed):
    chance, legs = Random(seed), []
    for hour in range(300):
        places = [at for at, share in ((1000, 0.3), (3000, 0.1)) if chance.random() < share]
        if 100 <= hour < 160 and chance.random() < 0.95:
            places = {*places, 3000}
        legs.append(leg(hour, slowed_at=[at + chance.uniform(-60, 60) for at in places]))
    restriction, *signals = surveyed(legs).recurring
    assert (restriction.steady, restriction.start) == (True, pytest.approx(3000, abs=30))
    hours = [(time - START) / HOUR for time in (restriction.first, restriction.last)]
    assert hours == pytest.approx([100, 159], abs=6)  # a signal next to it may pass for it
    assert [(each.steady, round(each.start, -3)) for each in signals] == [(0, 1000), (0, 3000)]


def test_two_restrictions_at_one_place_have_their_own_dates():
    legs = [leg(k, slowed_at=[2000] * (20 <= k < 40 or 150 <= k < 165)) for k in range(200)]
    found = [(each.steady, min(each.slowed), max(each.slowed)) for each in surveyed(legs).recurring]
    assert found == [(True, 20, 39), (True, 150, 164)]


def test_nobody_answers_for_a_check_or_a_restriction_even_if_it_was_not_seen():
    legs = [leg(k, "AB"[k % 2]) for k in range(40)]
    legs += [leg(40 + k, "AB"[k > 1], 4.0, [2000]) for k in range(20)]
    legs += [leg(50.5, "B", 15.0), leg(5.5, "B", 15.0, [4000])]
    survey = surveyed(legs)
    assert survey.unranked == {60: "restricted", 61: "slowed"}
    assert means(survey.drivers)["B"] == pytest.approx(means(survey.drivers)["A"])


def slow_approach(hour, driver):
    return leg(hour, driver, 1.0, [4500], unexcused=leg(hour, driver, 9.0))


def test_a_slow_approach_is_a_habit_only_while_others_do_not_make_it():
    restricted = range(60, 90)
    legs = [
        (slow_approach if k in restricted or k % 3 == 2 or k == 9 else leg)(k, "ABC"[k % 3])
        for k in range(150)
    ]
    survey = surveyed(legs)
    (found,) = (each for each in survey.recurring if each.steady)
    assert {*restricted} <= found.slowed <= {*range(57, 93)}
    assert survey.unranked[9] == "slowed"
    a, b, c = (means(survey.drivers)[name] for name in "ABC")
    assert (a, c - a) == (pytest.approx(b, abs=0.003), pytest.approx(0.8 * 8 / 20, rel=0.1))


def test_a_tight_time_is_set_only_against_tight_times():
    legs = [leg(k, "hurried", 0.5, spare=0.02) for k in range(9)]
    legs += [leg(10 + k, "at ease", 3.0, spare=0.22) for k in range(9)]
    assert [each.ranks for each in surveyed(legs).drivers.standings] == [None, None]


def test_overspeed_never_scores_as_good_driving():
    legs = [leg(k, "lawful", 3.0) for k in range(30)] + [leg(30 + k, "once", 3.0) for k in range(9)]
    legs += [leg(40, "once", 0.0, overspeed=3.0)]
    legs += [leg(50 + k, "often", 0.0, overspeed=3.0 * (k < 2)) for k in range(8)]
    drivers = surveyed(legs).drivers
    assert [(each.name, each.ranks) for each in drivers.standings][-1] == ("often", (3, 3))
    usual = 39 * 3 / 48
    assert means(drivers)["once"] == pytest.approx((9 * 3 + usual) / 10 / 20)


def test_a_train_does_not_answer_for_its_usual_driver():
    turns = [("good", "1")] * 12 + [("good", "2"), ("poor", "1")] * 3 + [("poor", "2")] * 12
    legs = [leg(k, d, 1 + 5 * (d == "poor"), train=t) for k, (d, t) in enumerate(turns)]
    trains = means(surveyed(legs).trains)
    assert trains["1"] == pytest.approx(trains["2"])


def test_a_piece_of_a_leg_that_draws_next_to_nothing_does_not_upset_the_meters():
    legs = [leg(k, train="12"[k % 2], metered_energy=(21 + k % 2) * KWH) for k in range(20)]
    piece = {"route": Route("km 4.0 (moving)", "B", 1, False), "drawn": 0.01 * KWH}
    legs += [leg(30 + k, train="12"[k], metered_energy=(22 - 2 * k) * KWH, **piece) for k in (0, 1)]
    assert [(each.name, each.ranks) for each in surveyed(legs).meters] == [
        ("1", (1, 1)),
        ("2", (2, 2)),
    ]


def test_a_run_from_two_receivers_makes_no_ranking_of_three():
    legs = [leg(k + late / HOUR, "A") for k in range(3) for late in (0, 1)]
    survey = surveyed(legs)
    assert survey.repeated == {1: "0.csv", 3: "2.csv", 5: "4.csv"}
    assert means(survey.drivers) == {"A": None}


def test_a_days_recording_has_a_run_for_each_way_and_a_name_has_one_spelling():
    back = {"route": Route("B", "A", -1), "start": 5000.0, "end": 0.0}
    on = {"route": Route("B", "C", 1), "start": 5000.0, "end": 9000.0}
    day = leg(0, "Ab c"), leg(1, "AB  C", **on), leg(2, **back), leg(3), leg(4)
    found = collected([(Listed("day.csv", "folder"), Digest(day, None, (), (), ()))], [])
    assert [each.run for each in found.entries] == [0, 0, 1, 2, 3]
    assert [each.driver for each in found.entries] == ["Ab c"] * 2 + ["folder"] * 3


def test_places_do_not_overlap_and_count_the_runs_that_lose_nothing_there():
    def steps(k):
        coast = Step(1000.0 + 10 * k, 3000.0, "coast", f"Coast {k}", 3 * KWH)
        hold = Step(1500.0, 2500.0, "hold", "Hold", 2 * KWH)
        brake = Step(4500.0, 5000.0, "brake", "Brake", KWH)
        return (coast, brake) if k < 15 else (hold, brake) if k < 20 else (brake,)

    legs = [leg(k, "", sum(s.saving for s in steps(k)) / KWH, steps=steps(k)) for k in range(25)]
    found = [(s.name.instead, s.figure.mean / KWH, s.runs) for s in surveyed(legs).places]
    assert found == [
        ("Coast 7", pytest.approx(55 / 25, rel=0.01), 25),
        ("Brake", pytest.approx(1), 25),
    ]
