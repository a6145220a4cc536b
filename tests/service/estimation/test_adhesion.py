import math

import pytest

from railglide_service.estimation.adhesion import AdhesionBound


def slipped_above(force):
    bound = AdhesionBound()
    bound.observe(False, force, 1.0, 0.2)
    bound.observe(True, force + 0.1, 1.0, 0.2)
    bound.observe(False, force / 2, 1.0, 0.2)
    return bound


def test_a_slip_bounds_the_force_below_the_last_that_was_carried():
    bound = slipped_above(0.6)
    assert 0.5 < bound.grip == bound.traction_grip() < 0.6


def test_gentle_driving_proves_nothing():
    bound = slipped_above(0.6)
    for _ in range(1000):
        bound.observe(False, 0.5, 1.0, 0.2)
    assert bound.grip < 0.6


def test_after_a_call_only_traction_tries_more_and_full_force_lifts_the_bound():
    bound = slipped_above(0.8)
    bound.on_station_stop()
    assert bound.grip < 0.8 < 1 < bound.traction_grip()
    for _ in range(20):
        bound.observe(False, 1.0, 1.0, 0.2)
    assert bound.grip == math.inf


def test_the_force_that_a_climb_needs_is_tried_until_it_slips_and_again_after_a_call():
    bound = slipped_above(0.3)
    assert bound.grip < 0.3 < bound.traction_grip(climbing=0.6) == 0.6
    bound.observe(True, 0.6, 1.0, 0.2)
    assert bound.traction_grip(climbing=0.6) == bound.grip < 0.3
    bound.on_station_stop()
    assert bound.traction_grip(climbing=0.6) == 0.6


@pytest.mark.parametrize("kept", [math.nan, -1.0, 0.0])
def test_a_kept_bound_that_makes_no_sense_counts_as_the_worst_rails(kept):
    bound = AdhesionBound()
    bound.recall(kept)
    assert bound.grip == 0.25
