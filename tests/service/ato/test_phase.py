from itertools import product

import pytest

from railglide_service.ato.phase import AtoPhase, Facts, facts_of, next_phase
from tests.support.ato import STOP_M, context

EVERY_CASE = [Facts(*values) for values in product((False, True), repeat=len(Facts._fields))]


def test_a_run_from_stop_to_stop():
    rest = {"standing": True, "at_rest": True}
    steps = [
        (Facts(**rest, may_start=False), AtoPhase.HELD),
        (Facts(**rest, needs_hill_start=True), AtoPhase.STARTING),
        (Facts(), AtoPhase.RUNNING),
        (Facts(braking_goes_on=True), AtoPhase.RUNNING),
        (Facts(braking_due=True), AtoPhase.BRAKING),
        (Facts(braking_goes_on=True), AtoPhase.BRAKING),
        (Facts(braking_goes_on=True, about_to_stand=True), AtoPhase.FINAL_APPROACH),
        (Facts(near_stopping_point=True), AtoPhase.INCHING),
        (Facts(braking_due=True, about_to_stand=True), AtoPhase.FINAL_APPROACH),
        (Facts(**rest, may_start=False), AtoPhase.HELD),
    ]
    phase = AtoPhase.HELD
    for facts, expected in steps:
        assert (phase := next_phase(phase, facts)) is expected


@pytest.mark.parametrize("phase", AtoPhase)
def test_no_phase_drives_on_without_permission_or_past_due_braking(phase):
    for facts in EVERY_CASE:
        after = next_phase(phase, facts)
        if facts.rolling_back or not facts.has_order:
            assert after in (AtoPhase.FAULT, AtoPhase.HELD)
        if facts.braking_due:
            assert after not in (AtoPhase.RUNNING, AtoPhase.INCHING)


def test_braking_is_due_at_the_braking_distance_plus_half_the_ramp():
    speed, far = 20.0, context(1000, 20.0)
    rate = far.planned_brake
    distance = speed**2 / (2 * rate) + speed * (0.1 + (rate - 0.1) / (2 * far.jerk))
    due = [facts_of(context(STOP_M - distance + d, speed), False, False, None)[0] for d in (-4, 4)]
    assert [facts.braking_due for facts in due] == [False, True]
